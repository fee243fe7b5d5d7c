package setup

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/internal/suggest"
)

// Parameter is a number of a game. But for the power of an opponent, it is the field of that name in [env.Keys].
type Parameter struct {
	Name     string
	Unit     Unit
	From, To float64 // a range that is usually worth a look
	Label    string  // for an axis
	Help     string  // for its flag
}

// Unit is what a parameter measures.
type Unit int

// The units.
const (
	Amount Unit = iota
	Share       // from 0 to 1
	Blocks      // a whole number
)

// The parameters, by the games that have them. A line here makes a key a flag, and lets a sweep vary it.
var (
	Common = []Parameter{
		{"alice", Share, 0.05, 0.45, "Alice's hash power", "Alice's hash power"},
		{"gamma1", Share, 0, 1, "gamma1: who picks Alice in a tie with Henry", "share of uninvolved power that picks Alice's branch in a tie with Henry"},
		{"cap", Blocks, 1, 6, "cap: the most blocks that an attacker hides", "most blocks that an attacker may hide"},
	}
	OfPaper = []Parameter{
		{"bob", Share, 0, 0.4, "Bob's hash power", "Bob's hash power"},
		{"gamma2", Share, 0, 1, "gamma2: who picks Bob in a tie with Henry", "share of uninvolved power that picks Bob's branch in a tie with Henry"},
		{"theta1", Share, 0, 0.64, "theta1: who picks Alice in a tie of three", "share of Henry's power that picks Alice's branch in a three-way tie"},
		{"theta2", Share, 0, 0.64, "theta2: who picks Bob in a tie of three", "the same for Bob's branch"},
		{"horizon", Blocks, 2, 10, "horizon: the public length at which Alice stops trailing", "public length at which Alice must stop trailing (default cap + 1)"},
		{"p", Share, 0.2, 1, "p: the chance of a block in a slot", "chance that a slot holds a block"},
		{"stay", Amount, 4, 1024, "stay, in slots", "mean `slots` until the regime is drawn again, for a --game with regimes"},
	}
	OfProtocols = []Parameter{
		{"stale", Share, 0, 0.2, "stale: the share of Henry's blocks that delay loses", "chance that delay loses a block of Henry's"},
		{"finality", Blocks, 1, 9, "finality: the most blocks that nodes will replace", "most blocks that nodes will replace (default no limit)"},
		{"window", Blocks, 1, 6, "window: the heights within which an orphan is paid", "an orphan shares a reward if the chain names it fewer than this many heights later"},
		{"lead", Blocks, 1, 6, "lead: by how many blocks a longer branch wins", "in publish-or-perish, a branch that is this much longer wins"},
	}
	OfGoals = []Parameter{
		{"depth", Blocks, 1, 9, "depth, in blocks", "blocks that a reorg must replace, or confirmations that merchants wait for"},
		{"payment", Amount, 0, 20, "payment, in block rewards for each block", "block rewards that a double spend takes back from each block"},
	}

	// All leaves out the opponents' powers.
	All = slices.Concat(Common, OfPaper, OfProtocols, OfGoals)
)

// Lookup finds a parameter by its key. An opponent's power is opponent1, opponent2 and so on, or just opponent for the first.
func Lookup(name string) (Parameter, error) {
	p := Parameter{Name: strings.ToLower(name)}
	if at := slices.Index(Names(All), p.Name); at >= 0 {
		return All[at], nil
	}
	if p.opponent() == 0 {
		return Parameter{}, suggest.Unknown("parameter", name, append(Names(All), "opponent"))
	}
	return Parameter{Name: p.Name, Unit: Share, From: 0.05, To: 0.45, Label: fmt.Sprint("hash power of opponent ", p.opponent())}, nil
}

// opponent returns whose power the parameter is, in every regime, counted from 1. For any other parameter it is 0.
func (p Parameter) opponent() int {
	digits, found := strings.CutPrefix(p.Name, "opponent")
	nth, err := strconv.Atoi(cmp.Or(digits, "1"))
	if !found || err != nil {
		return 0
	}
	return max(nth, 0)
}

// Names lists those of some parameters.
func Names(parameters []Parameter) (names []string) {
	for _, p := range parameters {
		names = append(names, p.Name)
	}
	return names
}

// Set gives the parameter a value, unchecked. It leaves the opponents alone, and the zero Parameter sets nothing.
func (p Parameter) Set(keys *env.Keys, value float64) {
	if slices.Contains(All, p) {
		fields.Set(keys, p.Name, value)
	}
}

// With returns the game with another value of the parameter.
func (p Parameter) With(game env.Game, value float64) (env.Game, error) {
	if err := p.CheckIn(game); err != nil {
		return game, err
	}
	if p.Unit == Blocks && (value != math.Trunc(value) || math.Abs(value) > math.MaxInt32) || p.Name == "horizon" && value == 0 {
		return game, fmt.Errorf("%s is %v: it must be a whole number of blocks, from 1 up", p.Name, value)
	}
	keys := keysOf(game)
	p.Set(&keys, value)
	if nth := p.opponent(); nth > 0 {
		for _, regime := range regimes(keys) {
			opponentsOf(regime)[nth-1].Power = &value
		}
	}
	changed, err := keys.Game()
	if err != nil {
		return game, fmt.Errorf("at %s %.6g: %w", p.Name, value, err)
	}
	return changed, nil
}

// CheckIn returns an error if the game does not use the parameter.
func (p Parameter) CheckIn(game env.Game) error {
	nth, opponents := p.opponent(), len(opponentsOf(regimes(keysOf(game))[0]))
	switch {
	case nth == 0 && InForce(game, p.Name), nth > 0 && nth <= opponents:
		return nil
	case game.Defined():
		used := slices.DeleteFunc(Names(All), func(name string) bool { return !InForce(game, name) })
		if len(used) == 0 {
			return errors.New("a table of rules has no parameter to vary, but those of the goals reorgs and double-spend: save a table for each value")
		}
		return fmt.Errorf("%s cannot vary in this game, which does not use it: vary one of %s", p.Name, strings.Join(used, ", "))
	case nth > 0:
		return fmt.Errorf("%s cannot vary in a game with %d opponents: add one with --opponent, or vary bob", p.Name, opponents)
	case p.Name == "stay":
		return errors.New("stay cannot vary in a game without regimes: name one that has them, such as --task Probe")
	case slices.Contains(BobsTies, p.Name) || p.Name == "bob" || p.Name == "gamma1":
		return fmt.Errorf("%s cannot vary in this game: it has opponents, or each regime has a %[1]s of its own", p.Name)
	}
	return fmt.Errorf("%s belongs to a protocol or its goal: name one, as in --protocol nakamoto", p.Name)
}
