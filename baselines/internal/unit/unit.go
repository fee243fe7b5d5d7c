// Package unit restates a model in the units that the searches are tuned for: those of
// mining, where a step yields about 1 and a wrong action costs about as much.
package unit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

// Game is a model with its full-state solution. Its revenues, times Revenue, are those of the original.
type Game struct {
	Model   *pomdp.Model
	Full    *vi.Solution
	Revenue float64 // a power of two, so that nothing is rounded
}

// Restate leaves a model as it is if its revenue is a share that is not tiny, and its yields and stakes are not large.
func Restate(ctx context.Context, m *pomdp.Model, full *vi.Solution) (Game, error) {
	e, err := m.Evaluate(ctx, pomdp.ByState(full.Policy))
	if err != nil {
		return Game{}, err
	}
	yield, cost := powerOfTwo(max(e.Own+e.Others, 1)), powerOfTwo(meanStake(m, full, e.Visits))
	if yield == 1 && cost <= 16 && full.Lower >= 1e-3 && full.Lower <= 1 {
		return Game{m, full, 1}, nil
	}
	model, solution, revenue := *m, *full, cost/yield
	model.Choices = make([][]pomdp.Choice, m.States())
	for s, choices := range m.Choices {
		for _, c := range choices {
			c.Own, c.Others = c.Own/cost, (c.Own+c.Others)/yield-c.Own/cost
			model.Choices[s] = append(model.Choices[s], c)
		}
	}
	solution.Lower, solution.Upper = full.Lower/revenue, full.Upper/revenue
	solution.Values = floats.ScaleTo(make([]float64, m.States()), 1/cost, full.Values)
	return Game{&model, &solution, revenue}, nil
}

// meanStake returns how far apart the best and the worst action are, on average over the steps.
// A thousandth of the reward is the least, or the revenue would be huge where actions hardly matter.
func meanStake(m *pomdp.Model, full *vi.Solution, visits []pomdp.Visit) (mean float64) {
	for _, visit := range visits {
		choices := m.Choices[visit.State]
		best := &choices[m.Choice(visit.State, visit.Action)]
		stake := math.Abs(best.Own) / 1000
		for k := range choices {
			stake = max(stake, full.Q(best)-full.Q(&choices[k]))
		}
		mean += visit.Share * stake
	}
	return mean
}

// powerOfTwo returns the one that is nearest to x, or 1 for 0.
func powerOfTwo(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Exp2(math.Round(math.Log2(x)))
}
