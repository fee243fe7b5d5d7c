// Package memoryless searches for the table from observation to action with
// the highest long-run revenue. That is NP-hard in general (Littman, 1994), so
// the result is the best one found; its revenue is exact.
//
// The search first climbs among tables that draw their actions at random, where
// revenue is smooth and every observation is reached. It rounds to a fixed table
// along the way, and at last changes single entries while that pays.
package memoryless

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

const (
	climbSteps  = 100
	roundEvery  = 10
	climbRate   = 5
	exploration = 0.01 // at the first step; it falls to nearly 0

	// polishBudget is the total size of the Markov chains that polish may solve.
	polishBudget = 500_000
)

// Solution is a table and its exact revenue.
type Solution struct {
	Table   []int32 // the action for each observation
	Revenue float64

	visits []pomdp.Visit
}

// Solve starts from the model's full-state solution. It draws nothing at random.
func Solve(ctx context.Context, m *pomdp.Model, full *vi.Solution) (*Solution, error) {
	best := &Solution{Revenue: math.Inf(-1)}
	soft := newSoftTable(m, full)
	for step := 1; step <= climbSteps; step++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		soft.climb(exploration*(1-float64(step)/climbSteps) + 1e-6)
		if step%roundEvery == 0 {
			if _, err := best.try(ctx, m, soft.round()); err != nil {
				return nil, err
			}
		}
	}
	if err := best.polish(ctx, m); err != nil {
		return nil, err
	}
	return best, nil
}

// try takes a table if it is better.
func (s *Solution) try(ctx context.Context, m *pomdp.Model, table []int32) (bool, error) {
	e, err := m.Evaluate(ctx, m.ByObservation(table))
	if err != nil || e.Revenue() < s.Revenue+1e-12 {
		return false, err
	}
	s.Table, s.Revenue, s.visits = table, e.Revenue(), e.Visits
	return true, nil
}

// polish tries each other action at each observation, the most frequent first.
func (s *Solution) polish(ctx context.Context, m *pomdp.Model) error {
	for budget, improved := polishBudget, true; improved; {
		improved = false
		shares, example := make([]float64, m.Observations), make([]int32, m.Observations)
		var reached []int32
		for _, visit := range s.visits {
			o := m.Observation[visit.State]
			if shares[o] == 0 {
				reached = append(reached, o)
			}
			shares[o], example[o] = shares[o]+visit.Share, visit.State
		}
		slices.SortStableFunc(reached, func(a, b int32) int { return cmp.Compare(shares[b], shares[a]) })
		for _, o := range reached {
			for _, choice := range m.Choices[example[o]] {
				if s.Table[o] == int32(choice.Action) {
					continue
				}
				if budget -= len(s.visits); budget < 0 {
					return nil
				}
				table := slices.Clone(s.Table)
				table[o] = int32(choice.Action)
				better, err := s.try(ctx, m, table)
				if err != nil {
					return err
				}
				improved = improved || better
			}
		}
	}
	return nil
}
