package vi_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/env"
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

// The reference ceiling is that of Probe-v0. Longer stays move it towards the mean of two known games.
func TestSlowRegimesAreNoHarder(t *testing.T) {
	last := 0.284549
	for _, stay := range []int{256, 4096, 65_536} {
		var game env.Game
		testkit.Do(game.UnmarshalJSON(fmt.Appendf(nil, `{"alice": 0.25, "bob": 0, "cap": 4, "p": 1, "stay": %d, "regimes": [{"gamma1": 0}, {"gamma1": 1}]}`, stay)))
		s := testkit.Must(vi.Solve(t.Context(), testkit.Must(game.Compile(t.Context(), 1000)).Model))
		if s.Sweeps > 200 || s.Lower < last || s.Lower > last+1e-3 || s.Upper-s.Lower > 2e-9 {
			t.Errorf("stay %d: %v to %v after %d sweeps", stay, s.Lower, s.Upper, s.Sweeps)
		}
		last = s.Lower
	}
}

// sparse returns a model of five states in which each of two actions leads to one or two
// of them, more often to later ones. Play can then often be shut into a part of it.
func sparse(seed uint64) *pomdp.Model {
	random := rand.New(rand.NewPCG(seed, 2))
	return testkit.Must(pomdp.Compile(context.Background(), pomdp.Rules[int, int]{
		Actions: 2,
		Start:   []pomdp.Outcome[int]{{Prob: 1}},
		Observe: func(s int) int { return s },
		Step: func(dst []pomdp.Outcome[int], s, _ int) []pomdp.Outcome[int] {
			own, others := random.Float64(), 0.1+random.Float64()
			for range 2 {
				next := random.IntN(5)
				if s > 0 && random.IntN(8) > 0 {
					next = 1 + (s-1)/2*2 + random.IntN(2) // 1 and 2 keep together, and so do 3 and 4
				}
				dst = append(dst, pomdp.Outcome[int]{Next: next, Prob: 0.5, Own: own, Others: others})
			}
			return dst
		},
	}, 5)).Model
}

func TestBoundsHoldWhenTheRevenueDependsOnTheStart(t *testing.T) {
	apart := 0
	for seed := range uint64(300) {
		m := sparse(seed)
		bestFrom := func(start int32) (best float64) {
			moved := *m
			moved.Start = pomdp.Belief{{State: start, Prob: 1}}
			for bits := range 1 << m.States() {
				policy := func(_, state int32) (int, int32, error) { return bits >> state & 1, 0, nil }
				best = max(best, testkit.Must(moved.Evaluate(t.Context(), policy)).Revenue())
			}
			return best
		}
		best, anywhere := bestFrom(0), 0.0
		for start := range int32(m.States()) {
			anywhere = max(anywhere, bestFrom(start))
		}
		s := testkit.Must(vi.Solve(t.Context(), m))
		testkit.Near(t, "the policy's revenue", testkit.Must(m.Evaluate(t.Context(), pomdp.ByState(s.Policy))).Revenue(), s.Lower, 1e-12)
		testkit.Near(t, "the upper bound", s.Upper, anywhere+1e-9, 1e-9)
		if anywhere > best+1e-9 {
			apart++
		} else {
			testkit.Near(t, "the lower bound", s.Lower, best, 1e-9)
		}
	}
	if apart < 10 {
		t.Errorf("only %d models have a start that is worse than another state", apart)
	}
}
