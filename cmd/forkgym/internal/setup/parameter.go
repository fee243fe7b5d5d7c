package setup

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/suggest"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Parameter is a number of a game.
type Parameter struct {
	Name     string
	Label    string  // for an axis
	Share    bool    // it lies from 0 to 1
	Whole    bool    // it counts blocks
	From, To float64 // a range that is usually worth a look

	set func(game *env.Game, value float64) error
}

// With returns the game with another value of the parameter.
func (p Parameter) With(game env.Game, value float64) (env.Game, error) {
	if err := p.set(&game, value); err != nil {
		return game, err
	}
	if err := game.Validate(); err != nil {
		return game, fmt.Errorf("at %s %.6g: %w", p.Name, value, err)
	}
	return game, nil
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

func parameters() []Parameter {
	return []Parameter{
		share("alice", "Alice's hash power", 0.05, 0.45, func(s *mining.Params) *float64 { return &s.Alice }),
		share("bob", "Bob's hash power", 0, 0.4, func(s *mining.Params) *float64 { return &s.Bob }).inherited(),
		share("gamma1", "gamma1: who picks Alice in a tie with Henry", 0, 1, func(s *mining.Params) *float64 { return &s.Gamma1 }).inherited(),
		share("gamma2", "gamma2: who picks Bob in a tie with Henry", 0, 1, func(s *mining.Params) *float64 { return &s.Gamma2 }).inherited(),
		share("theta1", "theta1: who picks Alice in a tie of three", 0, 0.64, func(s *mining.Params) *float64 { return &s.Theta1 }).inherited(),
		share("theta2", "theta2: who picks Bob in a tie of three", 0, 0.64, func(s *mining.Params) *float64 { return &s.Theta2 }).inherited(),
		share("p", "p: the chance of a block in a slot", 0.2, 1, func(s *mining.Params) *float64 { return &s.P }),
		blocks("cap", "cap: the most blocks that an attacker hides", 1, 6, func(s *mining.Params) *int { return &s.Cap }),
		blocks("horizon", "horizon: the public length at which Alice stops trailing", 2, 10, func(s *mining.Params) *int { return &s.Horizon }),
		{Name: "stay", Label: "stay, in slots", From: 4, To: 1024, set: inWorld(setStay)},
		opponent("opponent", 1),
	}
}

func share(name, label string, from, to float64, field func(*mining.Params) *float64) Parameter {
	return Parameter{Name: name, Label: label, Share: true, From: from, To: to, set: func(game *env.Game, value float64) error {
		*field(&game.Seat) = value
		return nil
	}}
}

// inherited refuses a game in which the parameter would have no effect.
func (p Parameter) inherited() Parameter {
	set := p.set
	p.set = func(game *env.Game, value float64) error {
		if !Inherits(*game, p.Name) {
			return fmt.Errorf("%s cannot vary in this game: it has opponents, or each regime has a %[1]s of its own", p.Name)
		}
		return set(game, value)
	}
	return p
}

func blocks(name, label string, from, to float64, field func(*mining.Params) *int) Parameter {
	return Parameter{Name: name, Label: label, Whole: true, From: from, To: to, set: func(game *env.Game, value float64) error {
		if value != math.Trunc(value) || value < 1 || value > math.MaxInt32 {
			return fmt.Errorf("%s is %v: it must be a whole number of blocks, from 1 up", name, value)
		}
		*field(&game.Seat) = int(value)
		return nil
	}}
}

// opponent is the power of the nth opponent, in every regime.
func opponent(name string, nth int) Parameter {
	set := func(world object, value float64) error {
		for _, regime := range world.regimes() {
			opponents := regime.list("opponents")
			if nth > len(opponents) {
				return fmt.Errorf("%s cannot vary in a game with %d opponents: add one with --opponent, or vary bob", name, len(opponents))
			}
			opponents[nth-1]["power"] = value
		}
		return nil
	}
	return Parameter{Name: name, Label: fmt.Sprintf("hash power of opponent %d", nth), Share: true, From: 0.05, To: 0.45, set: inWorld(set)}
}

func setStay(world object, value float64) error {
	if world["regimes"] == nil {
		return errors.New("stay cannot vary in a game without regimes: name one that has them, such as --task Probe")
	}
	world["stay"] = value
	return nil
}

func inWorld(change func(world object, value float64) error) func(*env.Game, float64) error {
	return func(game *env.Game, value float64) error {
		world := worldOf(*game)
		if err := change(world, value); err != nil {
			return err
		}
		text, err := json.Marshal(world)
		game.World = env.World(text)
		return err
	}
}
