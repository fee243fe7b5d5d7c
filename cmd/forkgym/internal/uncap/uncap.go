// Package uncap answers for a game without a cap, by raising the cap until the answer stops moving.
package uncap

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
)

const (
	// Step is the first cap, and by how much it is raised.
	Step = 8

	// Tolerance is the largest change that counts as none: half a unit in the fourth decimal.
	Tolerance = 5e-5

	// Highest is as far as the cap is worth raising for one answer. Time grows with its fourth power.
	Highest = 64
)

// Answer is a revenue, with its standard error if it was sampled.
type Answer struct{ Revenue, Stderr float64 }

// Question gives the answers that must settle, always in the same order.
type Question func(context.Context, *baselines.Problem) ([]Answer, error)

// Ceiling asks for the highest revenue.
func Ceiling(ctx context.Context, problem *baselines.Problem) ([]Answer, error) {
	_, ceiling, err := problem.Solve(ctx)
	if err != nil {
		return nil, err
	}
	return []Answer{{Revenue: ceiling.Lower}}, nil
}

// Outcome tells how far the cap was raised.
type Outcome struct {
	Cap     int      `json:"cap"`
	Settled bool     `json:"settled"`
	Change  *float64 `json:"change"` // the most that the last step moved an answer; nil if no step could be taken
}

func (o Outcome) String() string {
	switch {
	case o.Change == nil:
		return fmt.Sprintf("NOT SETTLED: the game is too large to solve past cap %d", o.Cap)
	case o.Settled:
		return fmt.Sprintf("settled at cap %d: the step from %d moved the answer by %.6f. The figures are for cap %[1]d", o.Cap, o.Cap-Step, *o.Change)
	}
	return fmt.Sprintf("NOT SETTLED at cap %d, the highest tried: the step from %d still moved the answer by %.6f. Without a cap the optimum may be higher", o.Cap, o.Cap-Step, *o.Change)
}

// Raise asks the question at one cap after another, up to the highest, and returns the last problem
// that was answered. The horizon follows the cap, unless the game spells it out.
func Raise(ctx context.Context, game env.Game, highest int, ask Question) (last *baselines.Problem, o Outcome, err error) {
	var before []Answer
	for game.Seat.Cap = Step; game.Seat.Cap <= highest && !o.Settled; game.Seat.Cap += Step {
		problem := &baselines.Problem{Config: game.Config()}
		now, err := ask(ctx, problem)
		if errors.Is(err, pomdp.ErrTooLarge) && last != nil {
			break
		} else if err != nil {
			return nil, o, err
		}
		if last, o.Cap = problem, game.Seat.Cap; before != nil {
			change, settled := compare(before, now)
			o.Change, o.Settled = &change, settled
		}
		before = now
	}
	return last, o, nil
}

// compare allows a sampled answer two standard errors more.
func compare(before, now []Answer) (largest float64, settled bool) {
	settled = true
	for i, a := range now {
		change := math.Abs(a.Revenue - before[i].Revenue)
		largest = max(largest, change)
		settled = settled && change <= Tolerance+2*math.Hypot(a.Stderr, before[i].Stderr)
	}
	return largest, settled
}
