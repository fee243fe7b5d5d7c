package controller

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/pomdp"
)

// likelyShares returns, generously, how much of its time a good controller may spend in each state.
// That is where the grid's best policy does, and the last controller did, and a little where other choices lead from there.
func (g *grid) likelyShares(played []pomdp.Visit) []float64 {
	const stray = 0.1
	shares := make([]float64, g.model.States())
	for _, visit := range slices.Concat(g.visits, played) { // a state is its own corner
		for _, t := range g.beliefs[visit.State] {
			shares[t.State] += visit.Share * t.Prob
		}
	}
	for s, choices := range g.model.Choices {
		for _, c := range choices {
			for _, t := range c.Next {
				shares[t.State] = max(shares[t.State], stray*shares[s]*t.Prob)
			}
		}
	}
	return shares
}

// seed makes a first draft from the grid's best policy. It has a node for the start, for each of the n
// busiest points, and at least one for each observation. It needs no oracle, as it goes to the nearest node.
func (g *grid) seed(c *core, n int, table []int32) *draft {
	var nodes []node
	var beliefs []pomdp.Belief
	peers := make([][]int32, len(c.states))
	add := func(b pomdp.Belief, action int, share float64) {
		o, home := g.observation(b), c.spread(b)
		floats.Scale(share, home)
		peers[o], beliefs = append(peers[o], int32(len(nodes))), append(beliefs, b)
		nodes = append(nodes, node{plan{observation: o, k: g.model.Choice(b[0].State, action)}, estimates{home: home}})
	}
	add(g.model.Start, int(table[0]), 1e-3)
	peers[0] = nil // nothing leads back to it, unless it is improved
	visits := slices.Clone(g.visits)
	slices.SortStableFunc(visits, func(a, b pomdp.Visit) int { return cmp.Compare(b.Share, a.Share) })
	for i, visit := range visits {
		b := g.beliefs[visit.State]
		if o := g.observation(b); len(c.states[o]) > 0 && (i < n || len(peers[o]) == 0) {
			add(b, visit.Action, visit.Share)
		}
	}
	for o, states := range c.states {
		if len(states) > 0 && len(peers[o]) == 0 {
			add(g.beliefs[states[0]], int(table[o]), 0)
		}
	}

	var arrived []float64
	for i := range nodes {
		weights := c.spread(beliefs[i])
		floats.AddConst(1e-12, weights) // so that every exit is taken
		for _, e := range c.moves[nodes[i].observation][nodes[i].k].exits {
			arrived = zeroed(arrived, len(c.states[e.observation]))
			e.carry(arrived, weights, 1)
			floats.Scale(1/floats.Sum(arrived), arrived)
			nearest, least := peers[e.observation][0], math.Inf(1)
			for _, peer := range peers[e.observation] {
				if d := c.distance(arrived, beliefs[peer]); d < least {
					nearest, least = peer, d
				}
			}
			nodes[i].next = append(nodes[i].next, nearest)
		}
	}
	return newDraft(c, nodes, terms{})
}

// distance tells how badly a point stands in for a belief by place: by the sum of their differences,
// in which the states that the point lacks count more, since it has no plan for what they lead to.
func (c *core) distance(b []float64, point pomdp.Belief) float64 {
	const surprise = 2
	shared, covered := 0.0, 0.0
	for _, t := range point {
		if place := c.place[t.State]; place >= 0 {
			shared, covered = shared+min(t.Prob, b[place]), covered+b[place]
		}
	}
	return 1 - shared + surprise*(1-covered)
}
