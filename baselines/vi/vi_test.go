package vi_test

import (
	"testing"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestBoundsEncloseTheBestOfAllPolicies(t *testing.T) {
	for seed := range uint64(100) {
		m, best := testkit.RandomModel(seed), 0.0
		for bits := range int32(16) {
			policy := pomdp.ByState([]int32{bits & 1, bits >> 1 & 1, bits >> 2 & 1, bits >> 3})
			best = max(best, testkit.Must(m.Evaluate(t.Context(), policy)).Revenue())
		}
		s := testkit.Must(vi.Solve(t.Context(), m))
		testkit.Near(t, "the lower bound", s.Lower, best, 1e-9)
		rough := testkit.Must(vi.Resume(t.Context(), m, []float64{5, -9, 0, 70}, 0.99, 0.05))
		if s.Upper < best || rough.Upper < best || rough.Lower > best+1e-12 {
			t.Errorf("seed %d: the best revenue %v is outside %+v or %+v", seed, best, s, rough)
		}
	}
}

// Idle slots give an Alice who sees everything nothing new to act on.
func TestRareBlocksAreNoHarder(t *testing.T) {
	solve := func(p float64) *vi.Solution {
		params := mining.Default()
		params.P = p
		return testkit.Must(vi.Solve(t.Context(), testkit.Must(mining.Compile(t.Context(), params)).Model))
	}
	rare, rarer := solve(1e-4), solve(1e-8)
	testkit.Near(t, "the ceiling", rarer.Lower, rare.Lower, 1e-5)
	if rarer.Sweeps > 1000 {
		t.Errorf("it took %d sweeps", rarer.Sweeps)
	}
}

// With little power and no Bob, honest mining is optimal, and play hardly ever leaves one state.
func TestTinyPowers(t *testing.T) {
	for _, alice := range []float64{0.02, 1e-5, 1e-10} {
		params := mining.Default()
		params.Alice, params.Bob, params.P = alice, 0, 1
		s := testkit.Must(vi.Solve(t.Context(), testkit.Must(mining.Compile(t.Context(), params)).Model))
		testkit.Near(t, "the ceiling", s.Lower, alice, 1e-9)
	}
}
