package controller

import (
	"container/heap"
	"context"

	"math"

	"github.com/forkgym/forkgym/pomdp"
)

// candidate is a belief that play reaches: a branch of a point's choice.
type candidate struct {
	point     int32
	k, branch int
	share     float64 // of the steps that are spent at the point, roughly
	urgency   float64 // the belief's share of the steps, times the leak of its mixture
}

// noUrgency is rounding.
const noUrgency = 1e-13

// grow adds up to n points, where the oracle is most often asked and has most to tell.
// It follows play on from each new point, so one call can add a long line of them.
func (g *grid) grow(ctx context.Context, n int) error {
	var queue candidates
	follow := func(point int32, k int, share float64) {
		for branch, leak := range g.leaksOf(point, k) {
			queue.offer(candidate{point, k, branch, share, share * leak})
		}
	}
	for _, visit := range g.visits {
		follow(visit.State, g.mdp.Choice(visit.State, visit.Action), visit.Share)
	}
	for goal := g.size() + n; g.size() < goal && len(queue) > 0; {
		beliefs, shares, err := g.pick(ctx, &queue, min(1+2*n/batches, goal-g.size(), len(queue)))
		if err != nil {
			return err
		}
		first := len(g.beliefs)
		best, err := g.add(ctx, beliefs)
		if err != nil {
			return err
		}
		for i, k := range best {
			follow(int32(first+i), k, shares[i])
		}
	}
	return nil
}

// pick takes the n most urgent candidates, and returns their beliefs and those beliefs' shares
// of the steps. One that newer points have made much less urgent goes back into the queue.
func (g *grid) pick(ctx context.Context, queue *candidates, n int) (beliefs []pomdp.Belief, shares []float64, err error) {
	batch, reached := make([]candidate, n), make([]pomdp.Branch, n)
	for i := range batch {
		batch[i] = heap.Pop(queue).(candidate)
	}
	bar := batch[n-1].urgency / 2
	err = g.each(ctx, n, func(x *mixer, i int) {
		c := &batch[i]
		x.branches = g.model.BranchesByYield(x.branches, g.beliefs[c.point], c.k)
		branch := x.branches[c.branch]
		leak := g.leak(branch.Belief, x.mix(branch.Belief, g.mdp.Choices[c.point][c.k].Next))
		c.urgency, reached[i] = c.share*branch.Prob*leak, pomdp.Branch{Prob: branch.Prob, Belief: trim(branch.Belief, leak*1e-4)}
	})
	for i, c := range batch {
		b := reached[i].Belief
		if c.urgency < bar {
			queue.offer(c)
		} else if key := fingerprint(b); len(b) > 1 && !g.known[key] {
			g.known[key], beliefs, shares = true, append(beliefs, b), append(shares, c.share*reached[i].Prob)
		}
	}
	return beliefs, shares, err
}

// trim returns a belief without its states that have less than some probability.
// A point that lacks them fits into many more mixtures, and the oracle rarely has to name them.
func trim(b pomdp.Belief, least float64) pomdp.Belief {
	var kept pomdp.Belief
	var total float64
	for _, t := range b {
		if t.Prob >= max(least, 1e-9) {
			kept, total = append(kept, t), total+t.Prob
		}
	}
	for i := range kept {
		kept[i].Prob /= total
	}
	return kept
}

// fingerprint is the same for beliefs that differ by rounding alone.
func fingerprint(b pomdp.Belief) (hash uint64) {
	for _, t := range b {
		for _, word := range [2]uint64{uint64(t.State), uint64(math.Float32bits(float32(t.Prob)) >> 6)} {
			hash = (hash ^ hash>>29 ^ word) * 0x9e3779b97f4a7c15
		}
	}
	return hash
}

// candidates is a heap with the most urgent on top.
type candidates []candidate

func (q *candidates) offer(c candidate) {
	if c.urgency > noUrgency {
		heap.Push(q, c)
	}
}

func (q candidates) Len() int           { return len(q) }
func (q candidates) Less(i, j int) bool { return q[i].urgency > q[j].urgency }
func (q candidates) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *candidates) Push(c any)        { *q = append(*q, c.(candidate)) }

func (q *candidates) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
