package controller_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/aems2"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/memoryless"
	"github.com/forkgym/forkgym/baselines/qmdp"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func TestTiger(t *testing.T) {
	for _, factor := range []float64{1, 30, 1e9, 0.01, 1e-12} {
		for _, beliefs := range []int{200, baselines.ControllerSettings().Beliefs} {
			m, scale, err := testkit.TigerRules(factor).Model(t.Context(), rules.Goal{Name: rules.Reward})
			testkit.Do(err)
			s := testkit.Must(controller.Solve(t.Context(), m, testkit.Must(vi.Solve(t.Context(), m)), controller.Settings{Gap: 1e-5, Beliefs: beliefs}))
			testkit.Near(t, "the controller's reward", s.Lower*scale/factor, 1.083789, 1e-6)
			if s.Stop != controller.GapReached || s.Upper < s.Lower || s.Upper > s.Lower+1e-5 {
				t.Errorf("with rewards times %v it stopped for %q at %v to %v", factor, s.Stop, s.Lower, s.Upper)
			}
		}
	}
}

// hidden returns a POMDP with a plain reward, of either sign, which the agent sees. Few
// states follow a step, often only one, so that its chains may be periodic or fall into parts.
func hidden(seed uint64, factor float64) *pomdp.Model {
	random := rand.New(rand.NewPCG(seed, 4))
	states, observations, actions := 2+random.IntN(7), 1+random.IntN(3), 2+random.IntN(2)
	offset := float64(random.IntN(3) - 2)
	type state struct{ place, paid int } // she sees what she was paid
	prizes := []float64{factor * offset, factor * (offset + 1 + random.Float64())}
	rows := map[[2]int][]pomdp.Outcome[state]{}
	return testkit.Must(pomdp.Compile(context.Background(), pomdp.Rules[state, state]{
		Actions: actions,
		Start:   []pomdp.Outcome[state]{{Prob: 1}},
		Observe: func(s state) state { return state{s.place % observations, s.paid} },
		Step: func(_ []pomdp.Outcome[state], s state, action int) []pomdp.Outcome[state] {
			at := [2]int{s.place, action}
			for rest := 1.0; rest > 0 && (rest < 1 || rows[at] == nil); {
				prob, next := min(rest, 0.05+1.3*random.Float64()), state{random.IntN(states), random.IntN(2)}
				rows[at] = append(rows[at], pomdp.Outcome[state]{Next: next, Prob: prob, Own: prizes[next.paid], Others: 1 - prizes[next.paid]})
				rest -= prob
			}
			return rows[at]
		},
	}, 100)).Model
}

// bestTable tries them all.
func bestTable(m *pomdp.Model, table []int32) float64 {
	if len(table) == m.Observations {
		return testkit.Must(m.Evaluate(context.Background(), m.ByObservation(table))).Revenue()
	}
	best := math.Inf(-1)
	for action := range int32(m.Actions) {
		best = max(best, bestTable(m, append(table, action)))
	}
	return best
}

// replay returns the exact revenue of a controller.
func replay(m *pomdp.Model, nodes []controller.Node) float64 {
	return testkit.Must(m.Evaluate(context.Background(), func(last, state int32) (int, int32, error) {
		var node int32
		if last > 0 {
			next := nodes[last-1].Next
			node = next[slices.IndexFunc(next, func(n int32) bool { return nodes[n].Observation == m.Observation[state] })]
		}
		return nodes[node].Action, node + 1, nil
	})).Revenue()
}

func TestBoundsAreInOrderOnAnyModel(t *testing.T) {
	const models = 24
	tight := 0
	for seed := range uint64(models) {
		factor := []float64{1, 1000, 1e-9}[seed%3]
		m := hidden(seed, factor)
		full := testkit.Must(vi.Solve(t.Context(), m))
		table := testkit.Must(memoryless.Solve(t.Context(), m, full))
		s := testkit.Must(controller.Solve(t.Context(), m, full, controller.Settings{Gap: 1e-4 * max(factor, 1), Beliefs: 300, Floor: table.Table}))
		testkit.Near(t, "the table's revenue", table.Revenue, bestTable(m, nil), 1e-9*factor)
		testkit.Near(t, "the controller's revenue", s.Lower, replay(m, s.Controller), 1e-9*factor)
		if order := []float64{table.Revenue - 1e-9*factor, s.Lower, s.Upper, full.Upper}; !slices.IsSorted(order) {
			t.Errorf("seed %d: the table, the controller, its bound and the ceiling are %v", seed, order)
		}
		if s.Upper-s.Lower < 1e-3*factor {
			tight++
		}
	}
	if tight < models*9/10 {
		t.Errorf("the bounds meet in only %d of %d models", tight, models)
	}
}

// Listening for ever, the best table, earns −1. Opening a door once it is two hearings ahead earns the most.
func TestOnlinePlannersSolveTigerAtAnyScale(t *testing.T) {
	for _, factor := range []float64{1, 30, 1e-12} {
		m := testkit.Tiger().Model
		for _, choices := range m.Choices {
			for k := range choices {
				choices[k].Own, choices[k].Others = factor*choices[k].Own, 1-factor*choices[k].Own
			}
		}
		full := testkit.Must(vi.Solve(t.Context(), m))
		table := testkit.Must(memoryless.Solve(t.Context(), m, full))
		search := testkit.Must(aems2.New(t.Context(), m, aems2.Settings{Discount: 0.95, Rho: table.Revenue, Floor: table.Table, Potential: full.Values}))
		testkit.Near(t, "the table", table.Revenue/factor, -1, 1e-9)
		testkit.Near(t, "qmdp", byBelief(m, qmdp.New(m, full).Decide)/factor, 1.083789, 1e-6)
		testkit.Near(t, "aems2", byBelief(m, func(b pomdp.Belief) int {
			return search.NewTree().Decide(b, baselines.SearchBudget()).Action
		})/factor, 1.083789, 1e-6)
	}
}

// byBelief returns the exact revenue of a planner that meets only a few beliefs.
func byBelief(m *pomdp.Model, decide func(pomdp.Belief) int) float64 {
	type step struct {
		belief pomdp.Belief
		action int
	}
	steps, numbers := []step{{}}, map[string]int32{}
	return testkit.Must(m.Evaluate(context.Background(), func(last, state int32) (int, int32, error) {
		b := m.Start
		if last > 0 {
			b = testkit.Must(m.Update(nil, steps[last].belief, steps[last].action, m.Observation[state]))
		}
		key := fmt.Sprintf("%.6v", b)
		if numbers[key] == 0 {
			numbers[key], steps = int32(len(steps)), append(steps, step{b, decide(b)})
		}
		return steps[numbers[key]].action, numbers[key], nil
	})).Revenue()
}
