package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// customGame returns the game of --game and of the flags that were typed.
func (g *gameFlags) customGame() (env.Game, error) {
	keys, err := g.keys()
	if err != nil {
		return env.Game{}, err
	}
	g.given = &keys
	resolve := env.Keys.Game
	if g.noCap() {
		resolve = uncap.Start
	}
	varied := keys
	g.varied.Set(&varied, g.first)
	game, err := resolve(varied)
	if err != nil { // if the varied parameter is at fault, its command will tell
		game, err = resolve(keys)
	}
	switch {
	case err != nil && g.path != "":
		return game, fmt.Errorf("game file %s: %w", g.path, err)
	case err != nil:
		return game, usage(err)
	case g.noCap() && !game.Alone():
		return game, usage(errors.New("--cap none is for a lone Alice, since a game with a rival grows too large: give --bob 0 and no opponents, or a cap"))
	}
	g.warnIgnored(keys, game)
	return game, nil
}

// keys returns those of --game, with each flag that was typed as one more. They are not checked, and lack a cap of none.
func (g *gameFlags) keys() (k env.Keys, err error) {
	if g.custom.Changed("game") {
		if k, err = g.readGame(); err != nil {
			return k, err
		}
	}
	for name, value := range fields.Numbers(g.values) {
		if g.custom.Changed(name) {
			fields.Set(&k, name, value)
		}
	}
	if g.noCap() {
		k.Cap = nil
	}
	k.Protocol, k.Goal = cmp.Or(g.values.Protocol, k.Protocol), cmp.Or(g.values.Goal, k.Goal)
	if g.opponents != nil {
		k.Opponents, err = opponentKeys(g.opponents)
	}
	return k, err
}

// readGame reads the file of --game. Rules hold no goal, so theirs is that of the file which is played on them.
func (g *gameFlags) readGame() (keys env.Keys, err error) {
	data, err := files.Read(g.path, rules.MaxFileSize)
	if err != nil {
		return keys, err
	}
	format := files.FormatOf(data)
	if format != "forkgym-rules" { // a large table is then parsed only once
		format = files.FormatIn(data)
	}
	switch {
	case format == "forkgym-rules":
		if g.own != nil && (g.values.Goal == "" || strings.EqualFold(g.values.Goal, g.own.Config.Whole().Goal().Name)) {
			own, _ := g.own.Config.Whole().Keys()
			keys = env.Keys{Goal: own.Goal, Depth: own.Depth, Payment: own.Payment}
		}
		keys.Rules, err = rules.Decode(data)
	case format != "":
		return keys, fmt.Errorf(`%s is a %s file, so it is no game file: give a policy as --agent or --opponent`, g.path, format)
	case files.IsNull(data):
		warn(g.cmd, `%s holds only null, so every key has its default: write an object, such as {"alice": 0.3}`, g.path)
	default:
		err = keys.UnmarshalJSON(data)
	}
	if err != nil {
		return keys, fmt.Errorf("game file %s: %w", g.path, err)
	}
	return keys, nil
}

// warnIgnored warns of the keys that were given, and that make no difference to their game.
func (g *gameFlags) warnIgnored(keys env.Keys, game env.Game) {
	g.custom.VisitAll(func(f *pflag.Flag) {
		if setup.Overridden(keys, f.Name) && (f.Name != "cap" || !g.noCap()) {
			warnUnused(g.cmd, "each regime has its own", f.Name)
		} else if slices.Contains(setup.BobsTies, f.Name) && game.Alone() && g.varied.Name != "bob" {
			warnUnused(g.cmd, "it decides ties with Bob, who has no power here", f.Name)
		}
	})
	if slices.ContainsFunc(append([]env.RegimeKeys{keys.RegimeKeys}, keys.Regimes...), func(r env.RegimeKeys) bool { return r.Horizon != nil && *r.Horizon == 0 }) {
		warn(g.cmd, `"horizon": 0 in %s counts as no value, so the horizon is cap + 1: leave it out, or give 2 or more`, g.path)
	}
}

// opponentKeys returns miners as a game holds them: each with a name, or the object of a policy file.
func opponentKeys(miners minerList) (*[]env.OpponentKeys, error) {
	var opponents []env.OpponentKeys
	for _, m := range miners {
		plays := json.RawMessage(fmt.Sprintf("%q", m.strategy))
		if _, unknown := strategy.Named(m.strategy, mining.Default()); unknown != nil {
			if !isPath(m.strategy) {
				return nil, usage(fmt.Errorf("%w, or give a policy file's path", unknown))
			}
			data, err := files.Read(m.strategy, agents.MaxFileSize)
			if err != nil {
				return nil, err
			}
			if err := files.DecodePlain(data, &plays); err != nil {
				return nil, fmt.Errorf("policy file %s: %w", m.strategy, err)
			}
		}
		opponents = append(opponents, env.OpponentKeys{Power: &m.power, Plays: plays})
	}
	return &opponents, nil
}
