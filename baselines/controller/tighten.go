package controller

import (
	"context"
	"math"
	"slices"

	"github.com/forkgym/forkgym/pomdp"
)

// unmixed returns the choices of a belief, with all of them leading to corners.
func (x *mixer) unmixed(b pomdp.Belief) []pomdp.Choice {
	m := x.grid.model
	choices := slices.Clone(m.Choices[b[0].State])
	for k := range choices {
		c := &choices[k]
		c.Own, c.Others = m.Yield(b, k)
		x.next, x.branches = x.next[:0], m.Branches(x.branches, b, k)
		for _, branch := range x.branches {
			for _, t := range branch.Belief {
				x.next = append(x.next, pomdp.Transition{State: t.State, Prob: branch.Prob * t.Prob})
			}
		}
		c.Next = slices.Clone(x.next)
	}
	return choices
}

// tighten mixes the successors of a point's best choice anew, until the best is
// one that has just been mixed. The others cannot matter. It returns that choice.
func (x *mixer) tighten(point int32) int {
	g := x.grid
	if g.leaks[point] == nil {
		g.mdp.Choices[point] = slices.Clone(g.mdp.Choices[point]) // a corner's belong to the model
		g.leaks[point] = make([][]float64, len(g.mdp.Choices[point]))
	}
	choices := g.mdp.Choices[point]
	fresh := make([]bool, len(choices))
	for {
		best, value := 0, math.Inf(-1)
		for k := range choices {
			if q := g.q(&choices[k]); q > value {
				best, value = k, q
			}
		}
		if fresh[best] {
			return best
		}
		fresh[best] = true
		x.remix(point, best)
	}
}

// remix finds a mixture for each belief that a point's choice may lead to.
func (x *mixer) remix(point int32, k int) {
	g := x.grid
	choice, leaks := &g.mdp.Choices[point][k], g.leaks[point][k][:0]
	x.next, x.branches = x.next[:0], g.model.BranchesByYield(x.branches, g.beliefs[point], k)
	for _, branch := range x.branches {
		parts := x.mix(branch.Belief, choice.Next)
		for _, p := range parts {
			x.next = append(x.next, pomdp.Transition{State: p.point, Prob: branch.Prob * p.weight})
		}
		leaks = append(leaks, branch.Prob*g.leak(branch.Belief, parts))
	}
	choice.Next, g.leaks[point][k] = slices.Clone(x.next), leaks
}

// tightenAll tightens every inner point, the newest first since play flows towards
// them, and then the corners that have at least some share of the steps.
func (g *grid) tightenAll(ctx context.Context, least float64) error {
	var points []int32
	for point := int32(len(g.beliefs)) - 1; !g.isCorner(point); point-- {
		points = append(points, point)
	}
	for _, visit := range g.visits {
		if g.isCorner(visit.State) && visit.Share >= least {
			points = append(points, visit.State)
		}
	}
	for batch := range slices.Chunk(points, 1+len(points)/batches) {
		values := make([]float64, len(batch))
		if err := g.each(ctx, len(batch), func(x *mixer, i int) { values[i] = g.q(&g.mdp.Choices[batch[i]][x.tighten(batch[i])]) }); err != nil {
			return err
		}
		for i, point := range batch {
			if !g.isCorner(point) {
				g.values[point] = values[i]
				g.shelve(point)
			}
		}
	}
	return nil
}

// mixNewChoices tightens the points, of those with some share of the steps, at which the best policy takes a choice that was never mixed.
func (g *grid) mixNewChoices(ctx context.Context, least float64) error {
	var points []int32
	for _, visit := range g.visits {
		if visit.Share >= least && g.leaksOf(visit.State, g.mdp.Choice(visit.State, visit.Action)) == nil {
			points = append(points, visit.State)
		}
	}
	return g.each(ctx, len(points), func(x *mixer, i int) { x.tighten(points[i]) })
}
