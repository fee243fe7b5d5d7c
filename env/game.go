package env

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// World holds the keys of a game that are not Alice's own, as a JSON object: her opponents, the regimes,
// or a protocol and a goal. The empty World is the paper's game. [Keys] are the way to read and change it.
//
//	{"opponents": [{"power": 0.25, "plays": "bsm"}, {"power": 0.2, "plays": "stubborn"}]}
//	{"stay": 256, "regimes": [{"gamma1": 0}, {"gamma1": 1}]}
//	{"protocol": "nakamoto", "goal": "reorgs", "depth": 11}
type World string

// Game is a whole game: Alice's seat, and the world that she plays in.
// As JSON it is one object with the keys of both.
type Game struct {
	// Seat has her power, the cap, the horizon and p, which hold in every world. Bob and the tie
	// shares hold unless a regime overrides them. With opponents, Bob is 0 and the shares have their default.
	// A protocol reads only Alice, Gamma1 and Cap, and a user's rules read nothing.
	Seat  mining.Params
	World World

	// Rules are a user's own, which the World names by their SHA-256. A game that was read
	// from a policy or a result lacks them: it can be matched and written, but not played.
	Rules *rules.Table
}

// Config returns the game's configuration, as [Custom] does.
func (g Game) Config() Config {
	c := Config{Game: g.Seat, World: g.World, Rules: g.Rules, Rho: g.Seat.Alice, EpisodeLength: DefaultEpisodeLength}
	if r, err := g.resolve(); err == nil && r.defined != nil {
		c.Rho = r.defined.rho()
	}
	return c
}

// Defined reports whether the game is a protocol or a user's rules, and so has actions and an observation of its own.
func (g Game) Defined() bool {
	r, _ := g.resolve()
	return r.defined != nil
}

// Goal returns what Alice wants, which is revenue unless a defined game says otherwise.
func (g Game) Goal() rules.Goal {
	r, _ := g.resolve()
	return r.goal()
}

// Alone reports whether Alice is the only attacker, in every regime.
func (g Game) Alone() bool {
	r, _ := g.resolve()
	return !slices.ContainsFunc(r.regimes, func(r regime) bool { return r.seat.Bob > 0 || len(r.opponents) > 0 })
}

// Validate returns an error that names the first thing that is wrong with the game.
func (g Game) Validate() error {
	_, err := g.resolve()
	return err
}

// Match returns an error that names something in which two games differ.
// Shares match to nine decimals, so that 1/3 survives being written down.
func (g Game) Match(other Game) error {
	ours, err := g.resolve()
	if err != nil {
		return err
	}
	theirs, err := other.resolve()
	if err != nil {
		return err
	}
	return ours.match(theirs)
}

// Task returns the task that plays the game, if there is one.
func (g Game) Task() (Task, bool) {
	if ours, err := g.resolve(); err == nil {
		for _, task := range everyTask() {
			if theirs, _ := task.Config.Whole().resolve(); ours.match(theirs) == nil {
				return task, true
			}
		}
	}
	return Task{}, false
}

// String names the whole game, leaving out tie shares that have their default.
func (g Game) String() string {
	r, err := g.resolve()
	if err != nil {
		return fmt.Sprintf("%v, which is not valid: %v", g.Seat, err)
	}
	return r.String()
}

// Stay returns the mean number of slots until the regime is drawn again, or 0 in a game without regimes.
func (g Game) Stay() float64 {
	r, _ := g.resolve()
	return r.stay
}

// Model tabulates the game for solvers. Its error wraps [pomdp.ErrTooLarge] past maxStates, and past
// [mining.MaxStates] for the paper's game, [rules.MaxStates] for a defined one, or else 400,000 states or fewer.
func (g Game) Model(ctx context.Context, maxStates int) (*Model, error) {
	r, err := g.resolve()
	if err != nil {
		return nil, err
	}
	if g.World == "" && maxStates >= mining.MaxStates {
		game, err := mining.Compile(ctx, g.Seat)
		if err != nil {
			return nil, err
		}
		return ModelOf(game), nil
	}
	size := fmt.Sprintf("with cap %d and horizon %d", g.Seat.Cap, g.Seat.Explicit().Horizon)
	if r.defined != nil {
		size = "of " + r.defined.name()
	} else if g.World != "" {
		maxStates = min(maxStates, r.maxStates())
	}
	k, err := r.kind()
	if err != nil {
		return nil, err
	}
	model, err := k.compile(ctx, maxStates, r.String())
	if errors.Is(err, pomdp.ErrTooLarge) {
		err = fmt.Errorf("the game %s is %w; make it smaller to solve it", size, err)
	}
	return model, err
}

// Compile is [Game.Model] for a game of five integers. For a defined game it returns an error.
func (g Game) Compile(ctx context.Context, maxStates int) (*mining.Game, error) {
	model, err := g.Model(ctx, maxStates)
	if err != nil {
		return nil, err
	}
	return model.Mining()
}

func (g Game) kind() (kind, error) {
	r, err := g.resolve()
	if err != nil {
		return nil, err
	}
	return r.kind()
}
