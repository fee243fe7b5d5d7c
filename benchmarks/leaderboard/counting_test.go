package leaderboard

import (
	"math"
	"os"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
)

// beliefGrid is Probe as its best agent sees it. Only the regime is hidden, so a belief is an
// observation and one chance. Chances lie on a grid, and those between two points are split among them.
type beliefGrid struct {
	moves [][]gridMove // by point
	start []pomdp.Transition
}

type gridMove struct {
	regret, blocks float64
	next           []pomdp.Transition // to points
}

func newBeliefGrid(m *pomdp.Model, ceiling *vi.Solution, steps int32) *beliefGrid {
	alike := make([][]int32, m.Observations)
	for state, seen := range m.Observation {
		alike[seen] = append(alike[seen], int32(state))
	}
	split := func(b pomdp.Belief, prob float64) []pomdp.Transition {
		seen, at := m.Observation[b[0].State], 0.0
		if b[0].State == alike[seen][0] {
			at = b[0].Prob * float64(steps)
		}
		below := min(int32(at), steps-1)
		point, above := seen*(steps+1)+below, at-float64(below)
		return []pomdp.Transition{{State: point, Prob: prob * (1 - above)}, {State: point + 1, Prob: prob * above}}
	}
	g := &beliefGrid{start: split(m.Start, 1)}
	for _, states := range alike {
		for i := range steps + 1 {
			chance := min(max(float64(i)/float64(steps), 1e-12), 1-1e-12)
			b := pomdp.Belief{{State: states[0], Prob: chance}, {State: states[1], Prob: 1 - chance}}
			moves := make([]gridMove, len(m.Choices[states[0]]))
			for k := range moves {
				own, others := m.Yield(b, k)
				moves[k].blocks = own + others
				for _, s := range b {
					moves[k].regret += s.Prob * (ceiling.Values[s.State] - ceiling.Q(&m.Choices[s.State][k]))
				}
				for _, branch := range m.BranchesByYield(nil, b, k) {
					moves[k].next = append(moves[k].next, split(branch.Belief, branch.Prob)...)
				}
			}
			g.moves = append(g.moves, moves)
		}
	}
	return g
}

// leastLoss returns the least regret for each scored block, by backward induction over the slots.
// It prices a block at a guess of the answer, whose error then counts only in the second order.
func (g *beliefGrid) leastLoss(warmUp, slots int, guess float64) (inSample, inTheLongRun float64) {
	type sums struct{ regret, blocks float64 }
	mean := func(of []sums, to []pomdp.Transition) (s sums) {
		for _, t := range to {
			s = sums{s.regret + t.Prob*of[t.State].regret, s.blocks + t.Prob*of[t.State].blocks}
		}
		return s
	}
	later, now := make([]sums, len(g.moves)), make([]sums, len(g.moves))
	for slot := slots - 1; slot >= 0; slot-- {
		for point, moves := range g.moves {
			now[point] = sums{regret: math.Inf(1)}
			for _, move := range moves {
				s := mean(later, move.next)
				if slot >= warmUp {
					s = sums{s.regret + move.regret, s.blocks + move.blocks}
				}
				if s.regret-guess*s.blocks < now[point].regret-guess*now[point].blocks {
					now[point] = s
				}
			}
		}
		if slot == warmUp { // far from the end, one more slot adds what it does in the long run
			inTheLongRun = (now[0].regret - later[0].regret) / (now[0].blocks - later[0].blocks)
		}
		later, now = now, later
	}
	whole := mean(later, g.start)
	return whole.regret / whole.blocks, inTheLongRun
}

// An agent that counts slots can probe for free in the warm-up, and stop probing before the end.
func TestWhatCountingSlotsIsWorth(t *testing.T) {
	if os.Getenv("FORKGYM_SLOW") == "" {
		t.Skip("slow: set FORKGYM_SLOW=1")
	}
	task := testkit.Must(env.Lookup("Probe"))
	game, ceiling, err := baselines.NewProblem(task).Solve(t.Context())
	testkit.Do(err)
	marks, sample := landmarksOf(task.ID), benchmarks.Full(0).Fit(task.Config.Whole())
	loss, longRun := newBeliefGrid(game.Model, ceiling, 500).leastLoss(sample.WarmUp, sample.Slots, marks.Ceiling-marks.Upper)
	t.Logf("counting slots gains %.6f", longRun-loss)
	testkit.Near(t, "the best revenue in the long run", marks.Ceiling-longRun, marks.Upper, 1e-5) // the grid flatters both losses alike
	testkit.Near(t, "the gain", longRun-loss, 0.00005, 0.00001)
}
