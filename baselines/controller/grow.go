package controller

import (
	"container/heap"
	"context"
	"slices"

	"github.com/forkgym/forkgym/pomdp"
)

// candidate is a belief that play reaches, and that is not on the grid.
type candidate struct {
	belief  pomdp.Belief
	share   float64 // of all steps, roughly
	urgency float64 // its share times its distance from the grid
}

// grow adds up to n points, where the oracle is most often asked and has most to tell.
// It follows play on from each new point, so one call can add a long line of them.
func (g *grid) grow(ctx context.Context, visits []pomdp.Visit, n int) error {
	var queue candidates
	var branches []pomdp.Branch
	follow := func(point int32, k int, share float64) {
		branches = g.model.Branches(branches, g.beliefs[point], k)
		for _, branch := range branches {
			if _, distance := g.nearest(branch.Belief); distance >= same {
				share := share * branch.Prob
				heap.Push(&queue, candidate{slices.Clone(branch.Belief), share, share * distance})
			}
		}
	}
	for _, visit := range visits {
		if err := ctx.Err(); err != nil {
			return err
		}
		follow(visit.State, g.mdp.Choice(visit.State, visit.Action), visit.Share)
	}
	for goal := g.size() + n; g.size() < goal && len(queue) > 0 && ctx.Err() == nil; {
		c := heap.Pop(&queue).(candidate)
		_, distance := g.nearest(c.belief) // newer points may have come closer
		switch urgency := c.share * distance; {
		case distance < same:
		case urgency < c.urgency/2:
			c.urgency = urgency
			heap.Push(&queue, c)
		default:
			point := g.add(c.belief)
			follow(point, g.tighten(point), c.share)
		}
	}
	return ctx.Err()
}

// candidates is a heap with the most urgent on top.
type candidates []candidate

func (q candidates) Len() int           { return len(q) }
func (q candidates) Less(i, j int) bool { return q[i].urgency > q[j].urgency }
func (q candidates) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *candidates) Push(c any)        { *q = append(*q, c.(candidate)) }

func (q *candidates) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
