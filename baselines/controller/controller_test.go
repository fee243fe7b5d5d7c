package controller

import (
	"context"
	"errors"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func solved(t *testing.T, limit int) (*pomdp.Model, *vi.Solution) {
	p := mining.Default()
	p.Cap, p.P = limit, 0.5
	m := testkit.Must(mining.Compile(t.Context(), p)).Model
	return m, testkit.Must(vi.Solve(t.Context(), m))
}

// This is the premise of the upper bound: for each point, action and
// observation, the points that the grid moves to mix to the true next belief.
func TestTheOracleNeverLies(t *testing.T) {
	m, full := solved(t, 4)
	s := &search{grid: newGrid(m, full), best: Solution{Upper: full.Upper}, settings: Settings{Beliefs: 3000}}
	testkit.Do(s.measure(t.Context()))
	for range 3 {
		testkit.Do(s.round(t.Context()))
	}
	g, mixed := s.grid, 0
	for point, choices := range g.mdp.Choices {
		for k, choice := range choices {
			rest := map[int32]float64{}
			for _, from := range g.beliefs[point] {
				for _, to := range m.Choices[from.State][k].Next {
					rest[to.State] += from.Prob * to.Prob
				}
			}
			for _, next := range choice.Next {
				if next.Prob < 0 {
					t.Fatalf("point %d has the weight %v", next.State, next.Prob)
				}
				if !g.isCorner(next.State) {
					mixed++
				}
				for _, entry := range g.beliefs[next.State] {
					rest[entry.State] -= next.Prob * entry.Prob
				}
			}
			for _, x := range rest {
				testkit.Near(t, "what the mixture misses", x, 0, 1e-14)
			}
			own, others := m.Yield(g.beliefs[point], k)
			if !floats.EqualApprox([]float64{choice.Own, choice.Others}, []float64{own, others}, 1e-14) {
				t.Fatalf("point %d yields %+v, want %v and %v", point, choice, own, others)
			}
		}
	}
	if mixed < 3000 {
		t.Errorf("only %d transitions lead to inner points", mixed)
	}
}

// Brute force: every policy that remembers the last observation.
func TestBoundsOnRandomModels(t *testing.T) {
	for seed := range uint64(12) {
		m, best := testkit.RandomModel(seed), 0.0
		for bits := range 16 {
			best = max(best, testkit.Must(m.Evaluate(t.Context(), func(last, state int32) (int, int32, error) {
				return bits >> (2*last + m.Observation[state]) & 1, m.Observation[state], nil
			})).Revenue())
		}
		s := testkit.Must(Solve(t.Context(), m, testkit.Must(vi.Solve(t.Context(), m)), Settings{Gap: 1e-5, Beliefs: 2000}))
		if s.Upper < best || s.Upper < s.Lower || s.Upper-s.Lower > 1e-4 {
			t.Errorf("seed %d: the bounds are %v and %v, and brute force finds %v", seed, s.Lower, s.Upper, best)
		}
	}
}

func TestInterruptedItKeepsTheBestSoFar(t *testing.T) {
	m, full := solved(t, 3)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last Solution
	s := testkit.Must(Solve(ctx, m, full, Settings{Gap: 1e-9, Beliefs: 1 << 20, Progress: func(now *Solution) {
		if last = *now; now.Beliefs >= firstBeliefs {
			cancel()
		}
	}}))
	if s.Stop != Interrupted || s.Lower != last.Lower || s.Upper >= full.Lower || len(s.Controller) == 0 {
		t.Errorf("it stopped for %q with %v to %v", s.Stop, s.Lower, s.Upper)
	}
	if _, err := Solve(ctx, m, full, Settings{Gap: 1, Beliefs: 1}); !errors.Is(err, context.Canceled) {
		t.Errorf("with no time at all it gave %v", err)
	}
	_, err := Solve(t.Context(), m, full, Settings{})
	testkit.Fails(t, err, "must be above 0")
}
