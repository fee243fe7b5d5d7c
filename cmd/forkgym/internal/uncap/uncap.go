// Package uncap answers for a game without a cap, by raising the cap until the answer stops moving.
package uncap

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/caps"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

const (
	// Step is the least first cap, and the least by which it is raised.
	Step = 8

	// Highest is as far as the cap is worth raising for one answer. Time grows with its fourth power.
	Highest = 64

	// A protocol's states grow more slowly with the cap, so it goes this many times as far.
	protocolReach = 3
)

// Answer is the figure of a game's goal, with its standard error if it was sampled.
type Answer struct{ Value, Stderr float64 }

// Question gives the answers that must settle, always in the same order.
type Question func(context.Context, *baselines.Problem) ([]Answer, error)

// Ceiling asks for the optimum with the state in full view.
func Ceiling(ctx context.Context, problem *baselines.Problem) ([]Answer, error) {
	model, ceiling, err := problem.Ceiling(ctx)
	if err != nil {
		return nil, err
	}
	return []Answer{{Value: model.Scale * ceiling.Lower}}, nil
}

// Start returns the game of the keys at the first cap that is tried.
func Start(keys env.Keys) (env.Game, error) {
	keys.Cap = new(Step)
	if keys.Protocol != "" {
		keys.Cap = new(caps.Largest) // which rules out no depth
	}
	game, err := keys.Game()
	game.Seat.Cap = First(game)
	return game, err
}

// First is the cap that is tried first. It leaves room for the goal's depth, since a cap that hardly allows a reorg would seem to settle at 0.
func First(game env.Game) int { return min(max(Step, 2*game.Goal().Depth), caps.Largest) }

func next(game env.Game) int {
	if game.Defined() {
		return min(game.Seat.Cap+max(Step, game.Seat.Cap/2), caps.Largest)
	}
	return game.Seat.Cap + Step
}

// tolerance is the largest change that counts as none.
func tolerance(game env.Game, value float64) float64 {
	if game.Goal().Name == rules.Revenue {
		return caps.SettledShare
	}
	return caps.SettledRate * math.Abs(value)
}

// Outcome tells how far the cap was raised.
type Outcome struct {
	Cap     int      `json:"cap"`
	Settled bool     `json:"settled"`
	Change  *float64 `json:"change"` // the most that the last step moved an answer; nil if no step could be taken

	before int          // the cap from which that step was taken
	style  figure.Style // of the change
}

func (o Outcome) String() string {
	switch {
	case o.Change == nil:
		return fmt.Sprintf("NOT SETTLED: the game is too large to solve past cap %d", o.Cap)
	case o.Settled:
		return fmt.Sprintf("settled at cap %d: the step from %d moved the answer by %s. The figures are for cap %[1]d", o.Cap, o.before, o.style.Error(*o.Change))
	}
	return fmt.Sprintf("NOT SETTLED at cap %d, the highest tried: the step from %d still moved the answer by %s. Without a cap the optimum may be higher",
		o.Cap, o.before, o.style.Error(*o.Change))
}

// Raise asks the question at one cap after another, up to the highest, and returns the last problem
// that was answered. The horizon follows the cap, unless the game spells it out.
func Raise(ctx context.Context, game env.Game, highest int, ask Question) (last *baselines.Problem, o Outcome, err error) {
	game.Seat.Cap, o.style = First(game), figure.For(game)
	if game.Defined() {
		highest = max(protocolReach*highest, next(game))
	}
	var before []Answer
	for ; game.Seat.Cap <= highest && !o.Settled; game.Seat.Cap = next(game) {
		problem := &baselines.Problem{Config: game.Config()}
		now, err := ask(ctx, problem)
		if errors.Is(err, pomdp.ErrTooLarge) && last != nil {
			break
		} else if err != nil {
			return nil, o, err
		}
		if before != nil {
			change, settled := compare(game, before, now)
			o.Change, o.Settled = &change, settled
		}
		last, before, o.before, o.Cap = problem, now, o.Cap, game.Seat.Cap
	}
	return last, o, nil
}

// compare allows a sampled answer two standard errors more.
func compare(game env.Game, before, now []Answer) (largest float64, settled bool) {
	settled = true
	for i, a := range now {
		change := math.Abs(a.Value - before[i].Value)
		largest = max(largest, change)
		settled = settled && change <= tolerance(game, a.Value)+2*math.Hypot(a.Stderr, before[i].Stderr)
	}
	return largest, settled
}
