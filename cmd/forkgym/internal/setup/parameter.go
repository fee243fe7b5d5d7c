package setup

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/suggest"
)

// Parameter is a number of a game.
type Parameter struct {
	Name     string
	Label    string  // for an axis
	Share    bool    // it lies from 0 to 1
	Whole    bool    // it counts blocks
	From, To float64 // a range that is usually worth a look

	key      key // nil for the power of an opponent
	opponent int // which one, from 1
}

// key is a field of a game's keys.
type key interface {
	in(*env.Keys) bool
	get(*env.Keys) float64
	set(*env.Keys, float64)
}

type field[T int | float64] func(*env.Keys) **T

func (f field[T]) in(k *env.Keys) bool        { return *f(k) != nil }
func (f field[T]) get(k *env.Keys) float64    { return float64(**f(k)) }
func (f field[T]) set(k *env.Keys, x float64) { *f(k) = new(T(x)) }

func parameters() []Parameter {
	return []Parameter{
		share("alice", "Alice's hash power", 0.05, 0.45, func(k *env.Keys) **float64 { return &k.Alice }),
		share("bob", "Bob's hash power", 0, 0.4, func(k *env.Keys) **float64 { return &k.Bob }),
		share("gamma1", "gamma1: who picks Alice in a tie with Henry", 0, 1, func(k *env.Keys) **float64 { return &k.Gamma1 }),
		share("gamma2", "gamma2: who picks Bob in a tie with Henry", 0, 1, func(k *env.Keys) **float64 { return &k.Gamma2 }),
		share("theta1", "theta1: who picks Alice in a tie of three", 0, 0.64, func(k *env.Keys) **float64 { return &k.Theta1 }),
		share("theta2", "theta2: who picks Bob in a tie of three", 0, 0.64, func(k *env.Keys) **float64 { return &k.Theta2 }),
		share("p", "p: the chance of a block in a slot", 0.2, 1, func(k *env.Keys) **float64 { return &k.P }),
		blocks("cap", "cap: the most blocks that an attacker hides", 1, 6, func(k *env.Keys) **int { return &k.Cap }),
		blocks("horizon", "horizon: the public length at which Alice stops trailing", 2, 10, func(k *env.Keys) **int { return &k.Horizon }),
		amount("stay", "stay, in slots", 4, 1024, func(k *env.Keys) **float64 { return &k.Stay }),
		share("stale", "stale: the share of Henry's blocks that delay loses", 0, 0.2, func(k *env.Keys) **float64 { return &k.Stale }),
		blocks("finality", "finality: the most blocks that nodes will replace", 1, 9, func(k *env.Keys) **int { return &k.Finality }),
		blocks("window", "window: the heights within which an orphan is paid", 1, 6, func(k *env.Keys) **int { return &k.Window }),
		blocks("lead", "lead: by how many blocks a longer branch wins", 1, 6, func(k *env.Keys) **int { return &k.Lead }),
		blocks("depth", "depth, in blocks", 1, 9, func(k *env.Keys) **int { return &k.Depth }),
		amount("payment", "payment, in block rewards for each block", 0, 20, func(k *env.Keys) **float64 { return &k.Payment }),
		opponent("opponent", 1),
	}
}

func amount(name, label string, from, to float64, key field[float64]) Parameter {
	return Parameter{Name: name, Label: label, From: from, To: to, key: key}
}

func share(name, label string, from, to float64, key field[float64]) Parameter {
	return Parameter{Name: name, Label: label, Share: true, From: from, To: to, key: key}
}

func blocks(name, label string, from, to float64, key field[int]) Parameter {
	return Parameter{Name: name, Label: label, Whole: true, From: from, To: to, key: key}
}

// opponent is the power of the nth opponent, in every regime.
func opponent(name string, nth int) Parameter {
	return Parameter{Name: name, Label: fmt.Sprintf("hash power of opponent %d", nth), Share: true, From: 0.05, To: 0.45, opponent: nth}
}

// Lookup finds a parameter by its key. An opponent's power is opponent1, opponent2 and so on, or just opponent for the first.
func Lookup(name string) (Parameter, error) {
	all := parameters()
	if at := slices.IndexFunc(all, func(p Parameter) bool { return strings.EqualFold(p.Name, name) }); at >= 0 {
		return all[at], nil
	}
	var nth int
	if _, err := fmt.Sscanf(strings.ToLower(name), "opponent%d", &nth); err == nil && nth > 0 && strings.EqualFold(name, fmt.Sprint("opponent", nth)) {
		return opponent(strings.ToLower(name), nth), nil
	}
	return Parameter{}, suggest.Unknown("parameter", name, Names())
}

// Names lists the parameters.
func Names() (names []string) {
	for _, p := range parameters() {
		names = append(names, p.Name)
	}
	return names
}

// Set gives the parameter a value, unchecked. It leaves the opponents alone.
func (p Parameter) Set(keys *env.Keys, value float64) {
	if p.key != nil {
		p.key.set(keys, value)
	}
}

// With returns the game with another value of the parameter.
func (p Parameter) With(game env.Game, value float64) (env.Game, error) {
	if err := p.CheckIn(game); err != nil {
		return game, err
	}
	if p.Whole && (value != math.Trunc(value) || math.Abs(value) > math.MaxInt32) || p.Name == "horizon" && value == 0 {
		return game, fmt.Errorf("%s is %v: it must be a whole number of blocks, from 1 up", p.Name, value)
	}
	keys := keysOf(game)
	p.Set(&keys, value)
	if p.opponent > 0 {
		for _, regime := range regimes(keys) {
			opponentsOf(regime)[p.opponent-1].Power = &value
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
	opponents := len(opponentsOf(regimes(keysOf(game))[0]))
	switch {
	case p.opponent == 0 && InForce(game, p.Name), p.opponent > 0 && p.opponent <= opponents:
		return nil
	case game.Defined():
		used := slices.DeleteFunc(Names(), func(name string) bool { return !InForce(game, name) })
		if len(used) == 0 {
			return errors.New("a table of rules has no parameter to vary, but those of the goals reorgs and double-spend: save a table for each value")
		}
		return fmt.Errorf("%s cannot vary in this game, which does not use it: vary one of %s", p.Name, strings.Join(used, ", "))
	case p.opponent > 0:
		return fmt.Errorf("%s cannot vary in a game with %d opponents: add one with --opponent, or vary bob", p.Name, opponents)
	case p.Name == "stay":
		return errors.New("stay cannot vary in a game without regimes: name one that has them, such as --task Probe")
	case slices.Contains(BobsTies, p.Name) || p.Name == "bob" || p.Name == "gamma1":
		return fmt.Errorf("%s cannot vary in this game: it has opponents, or each regime has a %[1]s of its own", p.Name)
	}
	return fmt.Errorf("%s belongs to a protocol or its goal: name one, as in --protocol nakamoto", p.Name)
}
