package controller

import (
	"context"
	"slices"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/pomdp"
)

// grid is the MDP whose optimum is the upper bound. Its states are called points.
// The first are the corners: the model's own states, each known for certain.
type grid struct {
	model *pomdp.Model
	mdp   *pomdp.Model

	// By point.
	beliefs []pomdp.Belief
	values  []float64     // relative values at rho
	leaks   [][][]float64 // by choice and branch: its chance times its mixture's leak; nil until mixed

	rho    float64
	visits []pomdp.Visit // of the best policy

	shelves
	known  map[uint64]bool // the fingerprints of the inner points
	mixers [workers]mixer
}

// Work is split by fixed numbers, so that the result does not depend on the number of cores.
const (
	workers = 8   // jobs that run side by side
	batches = 128 // steps of a pass over the points, each of which sees what the last ones found
)

// newGrid starts with the corners alone, where the oracle tells the whole state.
func newGrid(m *pomdp.Model, full *vi.Solution) *grid {
	g := &grid{
		model:   m,
		mdp:     &pomdp.Model{Actions: m.Actions, Start: m.Start, Choices: slices.Clone(m.Choices)},
		values:  slices.Clone(full.Values),
		leaks:   make([][][]float64, m.States()),
		rho:     full.Upper,
		shelves: newShelves(m),
		known:   map[uint64]bool{},
	}
	for s := range int32(m.States()) {
		g.beliefs = append(g.beliefs, pomdp.Belief{{State: s, Prob: 1}})
	}
	for i := range g.mixers {
		g.mixers[i].grid = g
	}
	return g
}

// size returns the number of points besides the corners.
func (g *grid) size() int { return len(g.beliefs) - g.model.States() }

func (g *grid) isCorner(point int32) bool { return int(point) < g.model.States() }

func (g *grid) observation(b pomdp.Belief) int32 { return g.model.Observation[b[0].State] }

func (g *grid) q(c *pomdp.Choice) float64 { return c.Reward(g.rho) + c.Expect(g.values) }

// saving returns how much less a point is worth than the corners under it.
func (g *grid) saving(point int32) float64 { return g.beliefs[point].Mean(g.values) - g.values[point] }

// each runs job(x, 0) to job(x, n-1) on all cores, with a mixer for each goroutine.
func (g *grid) each(ctx context.Context, n int, job func(x *mixer, i int)) error {
	return parallel.For(ctx, min(n, workers), func(ctx context.Context, worker int) error {
		for i := worker; i < n && ctx.Err() == nil; i += workers {
			job(&g.mixers[worker], i)
		}
		return ctx.Err()
	})
}

// add makes beliefs points, and returns the best choice of each.
func (g *grid) add(ctx context.Context, beliefs []pomdp.Belief) ([]int, error) {
	first, n := len(g.beliefs), len(beliefs)
	g.beliefs = append(g.beliefs, beliefs...)
	g.mdp.Choices = append(g.mdp.Choices, make([][]pomdp.Choice, n)...)
	g.values = append(g.values, make([]float64, n)...)
	g.leaks = append(g.leaks, make([][][]float64, n)...)
	best := make([]int, n)
	err := g.each(ctx, n, func(x *mixer, i int) {
		point := int32(first + i)
		g.mdp.Choices[point] = x.unmixed(beliefs[i])
		best[i] = x.tighten(point)
		g.values[point] = g.q(&g.mdp.Choices[point][best[i]])
	})
	for i := range n {
		g.shelve(int32(first + i))
	}
	return best, err
}

func (g *grid) leaksOf(point int32, k int) []float64 {
	if g.leaks[point] == nil {
		return nil
	}
	return g.leaks[point][k]
}

// solve bounds the MDP's optimum to within a gap.
func (g *grid) solve(ctx context.Context, gap float64) (upper float64, err error) {
	solution, err := vi.Resume(ctx, g.mdp, g.values, g.rho, gap)
	if err != nil {
		return 0, err
	}
	g.rho = solution.Upper
	for point := g.model.States(); point < len(g.beliefs); point++ {
		g.shelve(int32(point))
	}
	return solution.Upper, g.follow(ctx, solution.Policy)
}

// follow notes where a policy spends its time.
func (g *grid) follow(ctx context.Context, policy []int32) error {
	e, err := g.mdp.Evaluate(ctx, pomdp.ByState(policy))
	if err == nil {
		g.visits = e.Visits
	}
	return err
}
