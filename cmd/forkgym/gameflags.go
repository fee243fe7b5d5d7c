package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// gameFlags choose a task or a custom game.
type gameFlags struct {
	tasks     []string
	path      string
	game      mining.Params
	opponents minerList
	custom    *pflag.FlagSet
	mayUncap  bool    // the command takes --cap none
	varied    string  // the parameter that the command sets itself
	first     float64 // and its first value

	given    map[string]any // the keys of a custom game that were typed, or are in its file
	fellBack bool           // nothing named a game
	uncapped *uncap.Outcome
}

func addGameFlags(cmd *cobra.Command) *gameFlags {
	g := &gameFlags{game: mining.Default(), custom: pflag.NewFlagSet("game", pflag.ContinueOnError)}
	addSection(cmd, gameHeading, func(flags *pflag.FlagSet) {
		flags.StringVar(&g.path, "game", "", "a JSON `file` with the game, which may have opponents or regimes; the flags below override its keys")
		shareVar(flags, &g.game.Alice, "alice", "Alice's hash power")
		flags.Var((*capFlag)(&g.game.Cap), "cap", "most unpublished blocks that an attacker may hold")
		g.custom.AddFlagSet(flags)
		listFlag(flags, &g.tasks, "task", "a task's `name`, such as Rivals-v0, in place of the game's parameters")
	})
	addSection(cmd, paperHeading, func(flags *pflag.FlagSet) {
		shareVar(flags, &g.game.Bob, "bob", "Bob's hash power")
		tieFlags(flags, &g.game)
		flags.Var(&g.opponents, "opponent",
			"a rival in place of Bob, as `POWER:STRATEGY`: "+strings.Join(strategy.Names(), ", ")+" or a policy file; repeat it for more")
		flags.IntVar(&g.game.Horizon, "horizon", 0, "public length at which Alice must stop trailing (default cap + 1)")
		shareVar(flags, &g.game.P, "p", "chance that a slot holds a block")
		g.custom.AddFlagSet(flags)
	})
	return g
}

// allowNoCap lets the command take --cap none. It must then raise the cap itself, as settle does.
func (g *gameFlags) allowNoCap() *gameFlags {
	g.mayUncap = true
	flag := g.custom.Lookup("cap")
	flag.Usage += ": a number or, if Alice is the only one, none"
	return g
}

// vary tells that the command sets a parameter itself, first to this value. Its default then need
// not fit a custom game, as alice 0.3 does not beside --bob 0.75.
func (g *gameFlags) vary(name string, first float64) { g.varied, g.first = name, first }

func (g *gameFlags) noCap() bool { return g.game.Cap == blocktree.NoCap }

// problems returns what the flags name, which may be nothing.
func (g *gameFlags) problems() ([]*baselines.Problem, error) {
	var parameter string
	g.custom.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			parameter = f.Name
		}
	})
	switch unfit := checkLimits(g.custom, g.game, g.mayUncap); {
	case parameter != "" && len(g.tasks) > 0:
		return nil, usage(fmt.Errorf("a task fixes its game, so --task does not go with --%s: give one or the other", parameter))
	case unfit != nil:
		return nil, unfit
	case parameter != "":
		game, err := g.customGame()
		if err == nil && g.noCap() && !setup.Lone(game) {
			err = usage(errors.New("--cap none is for a lone Alice, since a game with a rival grows too large: give --bob 0 and no opponents, or a cap"))
		}
		return []*baselines.Problem{{Config: game.Config()}}, err
	}
	return taskProblems(g.tasks)
}

// checkLimits finds a --cap or a --horizon that was typed in a way that the game would misread.
func checkLimits(flags *pflag.FlagSet, game mining.Params, mayUncap bool) error {
	switch {
	case flags.Changed("horizon") && game.Horizon == 0:
		return usage(errors.New("horizon is 0: it must be at least 2; leave it out for cap + 1"))
	case game.Cap == blocktree.NoCap && !mayUncap:
		return usage(errors.New("this command needs a cap: give a number, such as 8. solve, eval, explain and sweep take --cap none"))
	}
	return nil
}

func taskProblems(names []string) (problems []*baselines.Problem, _ error) {
	for _, name := range names {
		task, err := env.Lookup(name)
		if err != nil {
			return nil, usage(err)
		}
		problems = append(problems, baselines.NewProblem(task))
	}
	return problems, nil
}

// customGame reads the object of --game, with each flag that was typed as one more key.
func (g *gameFlags) customGame() (game env.Game, err error) {
	if g.given, err = g.keys(); err != nil {
		return game, err
	}
	text, err := json.Marshal(g.given)
	if err != nil {
		return game, err
	}
	if err := game.UnmarshalJSON(text); err != nil && g.path != "" {
		return game, fmt.Errorf("game file %s: %w", g.path, err)
	} else if err != nil {
		return game, usage(err)
	}
	return game, nil
}

func (g *gameFlags) keys() (map[string]any, error) {
	keys := map[string]any{}
	if g.custom.Changed("game") {
		var inFile map[string]json.RawMessage
		if err := readJSON("game file", g.path, &inFile); err != nil {
			return nil, err
		}
		if inFile["format"] != nil {
			return nil, fmt.Errorf(`%s has a "format", so it is no game file: give a policy as --agent or --opponent`, g.path)
		}
		for key, value := range inFile {
			keys[strings.ToLower(key)] = value
		}
	}
	s := g.game
	if g.noCap() {
		s.Cap = uncap.Step
	}
	for key, value := range map[string]any{
		"alice": s.Alice, "bob": s.Bob, "gamma1": s.Gamma1, "gamma2": s.Gamma2, "theta1": s.Theta1, "theta2": s.Theta2,
		"cap": s.Cap, "horizon": s.Horizon, "p": s.P,
	} {
		if g.custom.Changed(key) {
			keys[key] = value
		}
	}
	if g.varied == "alice" || g.varied == "bob" && keys["opponents"] == nil && g.opponents == nil {
		keys[g.varied] = g.first
	}
	var opponents []any
	for _, m := range g.opponents {
		plays, err := opponentPlays(m.strategy)
		if err != nil {
			return nil, err
		}
		opponents = append(opponents, map[string]any{"power": m.power, "plays": plays})
		keys["opponents"] = opponents
	}
	return keys, nil
}

// opponentPlays returns a strategy as a game holds it: a name, or the object of a policy file.
func opponentPlays(name string) (any, error) {
	if _, unknown := strategy.Named(name, mining.Default()); unknown == nil {
		return name, nil
	} else if !isPath(name) {
		return nil, usage(fmt.Errorf("%w, or give a policy file's path", unknown))
	}
	var policy json.RawMessage
	err := readJSON("policy file", name, &policy)
	return policy, err
}

func readJSON(kind, path string, v any) error {
	data, err := files.Read(path, agents.MaxFileSize)
	if err != nil {
		return err
	}
	if err := files.DecodePlain(data, v); err != nil {
		return fmt.Errorf("%s %s: %w", kind, path, err)
	}
	return nil
}

// problemOr returns the one problem that the flags name. If they name none it returns the fallback
// or, if that is nil, the task of the default game.
func (g *gameFlags) problemOr(fallback *baselines.Problem) (*baselines.Problem, error) {
	switch problems, err := g.problems(); {
	case err != nil:
		return nil, err
	case len(problems) > 1:
		return nil, usage(errors.New("this command takes one task: run it once for each"))
	case len(problems) == 1:
		return problems[0], nil
	case fallback != nil:
		return fallback, nil
	}
	g.fellBack = true
	task, _ := env.TaskOf(mining.Default())
	return baselines.NewProblem(task), nil
}

// problem returns the one problem that the flags name, or the task of the default game.
func (g *gameFlags) problem() (*baselines.Problem, error) { return g.problemOr(nil) }
