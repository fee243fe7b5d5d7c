package controller

import (
	"context"
	"math"
	"slices"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

// grid is the MDP whose optimum is the upper bound. Its states are called points.
// The first are the corners: the model's own states, each known for certain.
type grid struct {
	model *pomdp.Model
	mdp   *pomdp.Model

	beliefs []pomdp.Belief // by point
	inner   [][]int32      // the points that are no corners, by observation
	values  []float64      // relative values by point, at rho
	rho     float64

	mixer    mixer
	branches []pomdp.Branch
}

// newGrid starts with the corners alone, where the oracle tells the whole state.
func newGrid(m *pomdp.Model, full *vi.Solution) *grid {
	g := &grid{
		model:  m,
		mdp:    &pomdp.Model{Actions: m.Actions, Start: m.Start, Choices: slices.Clone(m.Choices)},
		inner:  make([][]int32, m.Observations),
		values: slices.Clone(full.Values),
		rho:    full.Upper,
		mixer:  mixer{row: make([]int32, m.States())},
	}
	for s := range int32(m.States()) {
		g.beliefs = append(g.beliefs, pomdp.Belief{{State: s, Prob: 1}})
	}
	return g
}

// size returns the number of points besides the corners.
func (g *grid) size() int { return len(g.beliefs) - g.model.States() }

func (g *grid) isCorner(point int32) bool { return int(point) < g.model.States() }

func (g *grid) observation(b pomdp.Belief) int32 { return g.model.Observation[b[0].State] }

func (g *grid) q(c *pomdp.Choice) float64 { return c.Reward(g.rho) + c.Expect(g.values) }

// add makes a belief a point. At first all its choices lead to corners.
func (g *grid) add(b pomdp.Belief) int32 {
	point := int32(len(g.beliefs))
	choices := slices.Clone(g.model.Choices[b[0].State])
	for k := range choices {
		c := &choices[k]
		c.Own, c.Others = g.model.Yield(b, k)
		c.Next = nil
		g.branches = g.model.Branches(g.branches, b, k)
		for _, branch := range g.branches {
			for _, t := range branch.Belief {
				c.Next = append(c.Next, pomdp.Transition{State: t.State, Prob: branch.Prob * t.Prob})
			}
		}
	}
	g.beliefs = append(g.beliefs, slices.Clone(b))
	g.mdp.Choices = append(g.mdp.Choices, choices)
	g.values = append(g.values, b.Mean(g.values))
	g.inner[g.observation(b)] = append(g.inner[g.observation(b)], point)
	return point
}

// tighten mixes the successors of a point's best choice anew, until the best is
// one that has just been mixed. The others cannot matter. It returns that choice.
func (g *grid) tighten(point int32) int {
	choices := slices.Clone(g.mdp.Choices[point]) // a corner's belong to the model
	g.mdp.Choices[point] = choices
	fresh := make([]bool, len(choices))
	for {
		best, value := 0, math.Inf(-1)
		for k := range choices {
			if q := g.q(&choices[k]); q > value {
				best, value = k, q
			}
		}
		if fresh[best] {
			g.values[point] = value
			return best
		}
		fresh[best] = true
		var next []pomdp.Transition
		g.branches = g.model.Branches(g.branches, g.beliefs[point], best)
		for _, branch := range g.branches {
			next = g.mixer.mix(next, g, branch)
		}
		choices[best].Next = next
	}
}

// tightenAll tightens every inner point, the newest first since play flows
// towards them, and then the corners that are visited.
func (g *grid) tightenAll(ctx context.Context, visits []pomdp.Visit) error {
	for point := int32(len(g.beliefs)) - 1; !g.isCorner(point) && ctx.Err() == nil; point-- {
		g.tighten(point)
	}
	for _, visit := range visits {
		if g.isCorner(visit.State) && ctx.Err() == nil {
			g.tighten(visit.State)
		}
	}
	return ctx.Err()
}

// solve bounds the MDP's optimum to within a gap, and tells where its best policy spends its time.
func (g *grid) solve(ctx context.Context, gap float64) (*vi.Solution, []pomdp.Visit, error) {
	solution, err := vi.Resume(ctx, g.mdp, g.values, g.rho, gap)
	if err != nil {
		return nil, nil, err
	}
	g.rho = solution.Upper
	e, err := g.mdp.Evaluate(ctx, pomdp.ByState(solution.Policy))
	if err != nil {
		return nil, nil, err
	}
	return solution, e.Visits, nil
}
