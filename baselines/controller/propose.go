package controller

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/internal/parallel"
)

// change would raise a draft's revenue, if its shares stayed as they are. It gives a node
// a plan with another choice, or leads one of its exits to another node, or to a fresh one.
type change struct {
	node   int32
	exit   int   // or whole
	target int32 // of the exit, or fresh
	plan   plan  // of the whole node, or of the fresh one

	gain    float64 // for each step of play
	harmful bool    // as it turned out
}

const (
	whole = -1
	fresh = -1
)

// propose returns the changes that pay, the best first. A fresh node must gain
// at least some amount, and is only tried for exits that have a busy share of the steps.
func (d *draft) propose(ctx context.Context, least, busy float64) ([]change, error) {
	var found [workers][]change
	err := parallel.For(ctx, workers, func(ctx context.Context, worker int) error {
		p := planner{draft: d}
		for i := worker; i < len(d.nodes) && ctx.Err() == nil; i += workers {
			found[worker] = p.propose(found[worker], int32(i), least, busy)
		}
		return ctx.Err()
	})
	changes := slices.Concat(found[:]...)
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(b.gain, a.gain) })
	return changes, err
}

// planner finds the best plans for weights by place. It serves one goroutine.
type planner struct {
	draft                            *draft
	weights, arrived, scores, values []float64
}

// propose appends the changes for one node: either a whole plan, or changes to its exits.
func (p *planner) propose(dst []change, i int32, least, busy float64) []change {
	d := p.draft
	n := &d.nodes[i]
	share := floats.Sum(n.shares)
	if share < least {
		return dst
	}
	if best, gain := p.bestPlan(n.shares, &n.plan); best.k != n.k && gain > 1e-9*share {
		return append(dst, change{node: i, exit: whole, plan: best, gain: gain})
	}
	for e, next := range n.next {
		exit := &d.move(&n.plan).exits[e]
		p.weights = zeroed(p.weights, len(d.core.states[exit.observation]))
		exit.carry(p.weights, n.shares, 1-d.restart)
		target, worth := p.bestNode(exit.observation, p.weights, next)
		if target != next {
			dst = append(dst, change{node: i, exit: e, target: target, gain: worth - floats.Dot(p.weights, d.nodes[next].values)})
		}
		if floats.Sum(p.weights) < busy {
			continue
		}
		if best, gain := p.bestPlan(p.weights, &d.nodes[target].plan); gain > least {
			dst = append(dst, change{node: i, exit: e, target: fresh, plan: best, gain: gain})
		}
	}
	return dst
}

// bestPlan returns the best plan for weights, and what it gains on the present one.
func (p *planner) bestPlan(weights []float64, present *plan) (best plan, gain float64) {
	most := math.Inf(-1)
	for k := range p.draft.core.moves[present.observation] {
		if plan, value := p.bestWith(k, weights, present); value > most {
			best, most = plan, value
		}
	}
	p.values = p.draft.valuesOf(p.values, present)
	return best, most - floats.Dot(weights, p.values)
}

// bestWith returns the best plan that takes a choice, and its value. Among equals it keeps to the present plan.
func (p *planner) bestWith(k int, weights []float64, present *plan) (plan, float64) {
	d := p.draft
	best := plan{observation: present.observation, k: k}
	mv := d.move(&best)
	value := mv.reward(weights, d.revenue, d.fine)
	for e := range mv.exits {
		exit := &mv.exits[e]
		p.arrived = zeroed(p.arrived, len(d.core.states[exit.observation]))
		exit.carry(p.arrived, weights, 1-d.restart)
		incumbent := d.peers[exit.observation][0]
		if k == present.k {
			incumbent = present.next[e]
		}
		next, worth := p.bestNode(exit.observation, p.arrived, incumbent)
		best.next, value = append(best.next, next), value+worth
	}
	return best, value
}

// bestNode returns the node that is worth most for weights by place, and that worth.
func (p *planner) bestNode(observation int32, weights []float64, incumbent int32) (int32, float64) {
	d := p.draft
	total, held := floats.Sum(weights), floats.Dot(weights, d.nodes[incumbent].values)
	p.scores = zeroed(p.scores, len(d.peers[observation]))
	for place, weight := range weights {
		if weight > 1e-4*total { // the others hardly sway the choice, and are most of the work
			floats.AddScaled(p.scores, weight, d.tables[observation][place*len(p.scores):][:len(p.scores)])
		}
	}
	best := d.peers[observation][floats.MaxIdx(p.scores)]
	if worth := floats.Dot(weights, d.nodes[best].values); worth > held+1e-9*total {
		return best, worth
	}
	return incumbent, held
}
