package controller

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/env"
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
	s := testkit.Must(newSearch(t.Context(), m, full, Settings{Gap: 1, Beliefs: 3000}))
	for range 4 {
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
				testkit.Near(t, "what the mixture misses", x, 0, 1e-13)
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

// withoutClues returns a model in which an agent learns nothing from yields.
func withoutClues(m *pomdp.Model) *pomdp.Model {
	return &pomdp.Model{Actions: m.Actions, Observations: m.Observations, Start: m.Start, Observation: m.Observation, Choices: m.Choices}
}

func solve(t *testing.T, m *pomdp.Model, settings Settings) *Solution {
	return testkit.Must(Solve(t.Context(), m, testkit.Must(vi.Solve(t.Context(), m)), settings))
}

// She sees nothing, and wins a block if she calls a coin that turns over in a tenth of the steps.
// Blind, she wins half. If she reads her reward she knows how the coin lay, and wins nine tenths.
func TestTheBoundHoldsForAgentsThatReadRewards(t *testing.T) {
	m := testkit.Must(pomdp.Compile(t.Context(), pomdp.Rules[int, bool]{
		Actions: 2,
		Start:   []pomdp.Outcome[int]{{Next: 0, Prob: 0.5}, {Next: 1, Prob: 0.5}},
		Observe: func(int) bool { return true },
		Step: func(dst []pomdp.Outcome[int], coin, call int) []pomdp.Outcome[int] {
			lost := float64(coin ^ call)
			return append(dst, pomdp.Outcome[int]{Next: coin, Prob: 0.9, Own: 1 - lost, Others: lost}, pomdp.Outcome[int]{Next: 1 - coin, Prob: 0.1, Own: 1 - lost, Others: lost})
		},
	}, 2)).Model
	settings := Settings{Gap: 1e-4, Beliefs: 1000}
	reading, blind := solve(t, m, settings), solve(t, withoutClues(m), settings)
	testkit.Near(t, "the controller", reading.Lower, 0.5, 1e-9)
	testkit.Near(t, "the bound", reading.Upper, 0.9+5e-5, 5e-5)
	testkit.Near(t, "the bound without rewards", blind.Upper, 0.5+5e-5, 5e-5)
}

// In a random model a step's yield gives away the state that it was taken in. So an agent
// who reads yields plays an MDP, over the last state, her action, and what she sees now.
func TestTheBoundIsTheOptimumOfAnAgentWhoReadsYields(t *testing.T) {
	type known struct{ state, action, observation int32 }
	for seed := range uint64(12) {
		m := testkit.RandomModel(seed)
		mdp := testkit.Must(pomdp.Compile(t.Context(), pomdp.Rules[known, known]{
			Actions: m.Actions, Start: []pomdp.Outcome[known]{{Prob: 1}}, Observe: func(k known) known { return k },
			Step: func(dst []pomdp.Outcome[known], k known, action int) []pomdp.Outcome[known] {
				var chance float64
				arrivals := slices.DeleteFunc(slices.Clone(m.Choices[k.state][k.action].Next), func(now pomdp.Transition) bool { return m.Observation[now.State] != k.observation })
				for _, now := range arrivals {
					chance += now.Prob
				}
				for _, now := range arrivals {
					c := m.Choices[now.State][action]
					for _, to := range c.Next {
						next := known{now.State, int32(action), m.Observation[to.State]}
						dst = append(dst, pomdp.Outcome[known]{Next: next, Prob: now.Prob / chance * to.Prob, Own: c.Own, Others: c.Others})
					}
				}
				return dst
			},
		}, 100)).Model
		best := testkit.Must(vi.Solve(t.Context(), mdp)).Lower
		if s := solve(t, m, Settings{Gap: 1e-6, Beliefs: 2000}); s.Upper < best-1e-12 || s.Upper > best+1e-4 {
			t.Errorf("seed %d: the bound is %v, and she can earn %v", seed, s.Upper, best)
		}
	}
}

func threeRegimes(t *testing.T) *pomdp.Model {
	var game env.Game
	testkit.Do(game.UnmarshalJSON([]byte(`{"alice": 0.3, "bob": 0, "cap": 3, "p": 1, "stay": 128, "regimes": [{"gamma1": 0}, {"gamma1": 0.5}, {"gamma1": 1}]}`)))
	return testkit.Must(game.Compile(t.Context(), 1000)).Model
}

// While she mines honestly she learns nothing, and her belief drifts by a 128th in each slot.
// A controller that rounds that away never tries again. A separate solver proved .327758.
func TestItFollowsADriftingBelief(t *testing.T) {
	s := solve(t, threeRegimes(t), Settings{Gap: 1e-3, Beliefs: 15_000})
	if s.Stop != GapReached || s.Lower > 0.327758 {
		t.Errorf("it stopped for %q with %v to %v", s.Stop, s.Lower, s.Upper)
	}
}

func TestItNeverEndsBelowTheTable(t *testing.T) {
	const table = 0.312953
	m := threeRegimes(t)
	for _, beliefs := range []int{1, 10, 100} {
		if s := solve(t, m, Settings{Gap: 1e-5, Beliefs: beliefs}); s.Lower < table || s.Beliefs > beliefs {
			t.Errorf("with %d of %d beliefs it earns %v", s.Beliefs, beliefs, s.Lower)
		}
	}
}

func TestAnyNumberOfCoresGivesTheSame(t *testing.T) {
	m, _ := solved(t, 3)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := solve(t, m, Settings{Gap: 1e-5, Beliefs: 1000})
	runtime.GOMAXPROCS(5)
	if five := solve(t, m, Settings{Gap: 1e-5, Beliefs: 1000}); !reflect.DeepEqual(one, five) {
		t.Errorf("one core gives %v to %v, and five %v to %v", one.Lower, one.Upper, five.Lower, five.Upper)
	}
}

// Brute force: every policy that remembers the last observation.
func TestBoundsOnRandomModels(t *testing.T) {
	for seed := range uint64(12) {
		m, best := withoutClues(testkit.RandomModel(seed)), 0.0
		for bits := range 16 {
			best = max(best, testkit.Must(m.Evaluate(t.Context(), func(last, state int32) (int, int32, error) {
				return bits >> (2*last + m.Observation[state]) & 1, m.Observation[state], nil
			})).Revenue())
		}
		s := solve(t, m, Settings{Gap: 1e-5, Beliefs: 2000})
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
		last = *now
		if now.Beliefs >= firstBeliefs {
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
	_, err = Solve(t.Context(), m, full, Settings{Gap: 1, Beliefs: 1, Floor: []int32{0}})
	testkit.Fails(t, err, "the floor has 1 actions")
}
