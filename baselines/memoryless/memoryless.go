// Package memoryless searches for the table from observation to action with
// the highest long-run revenue. That is NP-hard in general (Littman, 1994), so
// the result is the best one found; its revenue is exact.
//
// The search first climbs among tables that draw their actions at random, where
// revenue is smooth and every observation is reached. It rounds to a fixed table
// along the way, and at last changes single entries while that pays.
// Where the tables are few, it tries them all.
package memoryless

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/forkgym/forkgym/baselines/internal/unit"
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

	fewTables = 50_000 // times the model's states
)

// Solution is a table and its exact revenue.
type Solution struct {
	Table   []int32 // the action for each observation
	Revenue float64

	visits []pomdp.Visit
}

// Solve starts from the model's full-state solution. It draws nothing at random.
func Solve(ctx context.Context, m *pomdp.Model, full *vi.Solution) (*Solution, error) {
	game, err := unit.Restate(ctx, m, full)
	if err != nil {
		return nil, err
	}
	best, soft := &Solution{Revenue: math.Inf(-1)}, newSoftTable(game.Model, game.Full)
	if err := best.climb(ctx, soft); err != nil {
		return nil, err
	}
	if err := best.tryAll(ctx, game.Model, soft.example); err != nil {
		return nil, err
	}
	if m.Observations == m.States() { // nothing is hidden, so the full-state policy is a table
		if _, err := best.try(ctx, game.Model, slices.Clone(full.Policy)); err != nil {
			return nil, err
		}
	}
	best.Revenue *= game.Revenue
	return best, nil
}

func (s *Solution) climb(ctx context.Context, soft *softTable) error {
	for step := 1; step <= climbSteps; step++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		soft.climb(exploration*(1-float64(step)/climbSteps) + 1e-6)
		if step%roundEvery == 0 {
			if _, err := s.try(ctx, soft.model, soft.round()); err != nil {
				return err
			}
		}
	}
	return s.polish(ctx, soft.model)
}

// tryAll tries every table, if they are few. It takes a state of each observation.
func (s *Solution) tryAll(ctx context.Context, m *pomdp.Model, examples []int32) error {
	tables := 1
	for _, state := range examples {
		tables *= len(m.Choices[state])
		if tables > fewTables/m.States() {
			return nil
		}
	}
	for digits := range tables {
		table := make([]int32, len(examples))
		for o, state := range examples {
			choices := m.Choices[state]
			table[o], digits = int32(choices[digits%len(choices)].Action), digits/len(choices)
		}
		if _, err := s.try(ctx, m, table); err != nil {
			return err
		}
	}
	return nil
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
				budget -= len(s.visits)
				if budget < 0 {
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
