package vi_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
)

type outcomes = []pomdp.Outcome[int]

// paying returns a model whose revenue is the mean of a plain reward, which step gives as Own.
func paying(actions int, step func(s, action int) outcomes) *pomdp.Model {
	return testkit.Must(pomdp.Compile(context.Background(), pomdp.Rules[int, int]{
		Actions: actions,
		Start:   outcomes{{Prob: 1}},
		Observe: func(s int) int { return s },
		Step: func(dst outcomes, s, action int) outcomes {
			for _, o := range step(s, action) {
				o.Others = 1 - o.Own
				dst = append(dst, o)
			}
			return dst
		},
	}, 1000)).Model
}

func encloses(t *testing.T, s *vi.Solution, best, width float64) {
	t.Helper()
	if !(s.Lower <= best+width/100 && best <= s.Upper && s.Upper-s.Lower <= width) {
		t.Errorf("the bounds are %v and %v after %d sweeps, want %v within %v", s.Lower, s.Upper, s.Sweeps, best, width)
	}
}

// A prize takes n lucky steps in a row, of which the second action's are a ten-thousandth likelier.
// In some of the games play begins at the prize, so that the first state is a rare one.
func TestRareEventsHaveSevenDigits(t *testing.T) {
	const luck = 0.05
	for _, n := range []int{1, 3, 8, 30, 200} {
		for _, first := range []int{0, n} {
			m := paying(2, func(s, action int) outcomes {
				state := func(run int) int { return (run + n + 1 - first) % (n + 1) }
				run, p := (s+first)%(n+1), luck*(1-1e-4*float64(1-action))
				if run == n {
					return outcomes{{Next: state(0), Prob: 1, Own: 1}}
				}
				return outcomes{{Next: state(run + 1), Prob: p}, {Next: state(0), Prob: 1 - p}}
			})
			best := math.Pow(luck, float64(n)) * (1 - luck) / (1 - math.Pow(luck, float64(n+1)))
			encloses(t, testkit.Must(vi.Solve(t.Context(), m)), best, 1.01e-7*best)
		}
	}
}

func TestAnOptimumOfZero(t *testing.T) {
	for name, test := range map[string]struct {
		step  func(s, action int) outcomes
		width float64
	}{
		"no reward at all": {func(s, _ int) outcomes { return outcomes{{Next: (s + 1) % 3, Prob: 1}} }, 0},
		"a reward on the way in": {func(s, action int) outcomes {
			return outcomes{{Next: 1 + s%2, Prob: 0.7, Own: float64(action * max(1-s, 0))}, {Next: s, Prob: 0.3}}
		}, 0},
		"a bet that loses": {func(s, action int) outcomes {
			if s == 3 {
				return outcomes{{Prob: 1, Own: -3}}
			}
			return outcomes{{Next: (s + 1) % 3, Prob: 0.1}, {Next: s + (3-s)*action, Prob: 0.9, Own: float64(action)}}
		}, 1e-20},
		"gains and losses that cancel": {func(s, _ int) outcomes {
			return outcomes{{Next: (s + 1) % 3, Prob: 1, Own: []float64{0.1, 0.2, -0.3}[s]}}
		}, 2e-9},
	} {
		t.Run(name, func(t *testing.T) {
			encloses(t, testkit.Must(vi.Solve(t.Context(), paying(2, test.step))), 0, test.width)
		})
	}
}

// The best mean reward is linear in the rewards, and the best share does not depend on their unit.
func TestRewardsOfAnySize(t *testing.T) {
	for seed := range uint64(40) {
		rewards := func(factor, offset float64) *pomdp.Model {
			random := rand.New(rand.NewPCG(seed, 3))
			return paying(3, func(s, _ int) outcomes {
				p, x := random.Float64(), factor*(offset+random.Float64())
				return outcomes{{Next: (s + 1) % 6, Prob: p, Own: x}, {Next: random.IntN(6), Prob: 1 - p, Own: x}}
			})
		}
		plain, share := testkit.Must(vi.Solve(t.Context(), rewards(1, 0))).Lower, testkit.Must(vi.Solve(t.Context(), testkit.RandomModel(seed))).Lower
		for factor, digits := range map[float64]float64{1e-200: 2e-7, 1e-9: 2e-7, 7: 2e-9, 4000: 2e-9, 1e9: 1e-4} {
			for _, offset := range []float64{0, -2} {
				best := factor * (plain + offset)
				encloses(t, testkit.Must(vi.Solve(t.Context(), rewards(factor, offset))), best, digits*math.Abs(best))
			}
			m := testkit.RandomModel(seed)
			for _, choices := range m.Choices {
				for k := range choices {
					choices[k].Own, choices[k].Others = factor*choices[k].Own, factor*choices[k].Others
				}
			}
			encloses(t, testkit.Must(vi.Solve(t.Context(), m)), share, 2e-9)
		}
	}
}
