package controller

import (
	"slices"

	"github.com/forkgym/forkgym/pomdp"
)

const (
	mixPasses = 4    // over all the points that fit
	shortlist = 12   // how many of them one pass gives to the simplex
	maxExcess = 1000 // a point does not fit if it has this many times the belief's probability of a state
)

// part is a point's weight in a mixture.
type part struct {
	point  int32
	weight float64
}

// mixer writes a belief b as a mixture of points that has a low value. It serves one goroutine.
//
// Each inner point g saves something against the corners under it, so the best
// mixture solves the linear program: maximise Σ wᵢ·savingᵢ subject to Σ wᵢ·gᵢ ≤ b
// and w ≥ 0. The corners take up the rest. Few points end up in it, so the
// simplex is only given those that gain most at its prices, in a few passes.
type mixer struct {
	grid    *grid
	simplex simplex

	// By a state's rank among those of its observation.
	rows    []int32   // its place in b
	inverse []float32 // 1/b, or huge outside b
	prices  []float32

	fits    []fit
	best    []offer
	entries []entry
	rest    []float64
	parts   []part

	branches []pomdp.Branch
	next     []pomdp.Transition
}

// fit is a point that can be part of b.
type fit struct {
	*ingredient
	most float32 // its weight, if it were the only one
}

// offer is what a fit would gain at the present prices.
type offer struct {
	fit  int
	gain float32
}

// mix returns a mixture for b, which lasts until the next call. It starts from the points of an earlier one.
func (x *mixer) mix(b pomdp.Belief, earlier []pomdp.Transition) []part {
	x.gather(b)
	x.simplex.reset(len(b))
	for _, t := range earlier {
		if x.grid.isCorner(t.State) {
			continue
		}
		if i, ok := slices.BinarySearchFunc(x.fits, t.State, func(f fit, point int32) int { return int(f.point - point) }); ok {
			x.admit(b, i)
		}
	}
	x.simplex.solve()
	for pass := 0; pass < mixPasses && x.shop(b); pass++ {
		for _, o := range x.best {
			x.admit(b, o.fit)
		}
		x.simplex.solve()
	}
	return x.read(b)
}

// gather lists the points that can be part of b, and that save something.
func (x *mixer) gather(b pomdp.Belief) {
	const outside = 1e30
	g := x.grid
	observation := g.observation(b)
	for len(x.rows) < int(g.ranks[observation]) {
		x.rows, x.inverse, x.prices = append(x.rows, 0), append(x.inverse, outside), append(x.prices, 0)
	}
	var support signature
	for row, t := range b {
		rank := g.rank[t.State]
		x.rows[rank], x.inverse[rank] = int32(row), float32(min(1/t.Prob, outside))
		support.add(rank)
	}
	x.fits = x.fits[:0]
	shelf, inverse := g.shelf[observation], x.inverse
	for i := range shelf {
		in := &shelf[i]
		if in.saving <= negligible || !in.support.within(support) {
			continue
		}
		var excess float32
		for _, m := range in.masses {
			if ratio := m.prob * inverse[m.rank]; ratio > excess {
				excess = ratio
				if excess > maxExcess {
					break
				}
			}
		}
		if excess <= maxExcess {
			x.fits = append(x.fits, fit{in, 1 / excess})
		}
	}
	for _, t := range b {
		x.inverse[g.rank[t.State]] = outside
	}
}

// shop finds the fits that gain most at the simplex's prices, and reports whether there are any.
func (x *mixer) shop(b pomdp.Belief) bool {
	prices := x.prices
	for row, t := range b {
		prices[x.grid.rank[t.State]] = float32(x.simplex.price(row) / t.Prob)
	}
	x.best = x.best[:0]
	var least float32
	for i, f := range x.fits {
		gain := f.saving * (1 - 1e-6) // more than float32 rounds
		if gain*f.most <= least {
			continue
		}
		for _, m := range f.masses {
			gain -= m.prob * prices[m.rank]
		}
		gain *= f.most
		if gain <= least {
			continue
		}
		at := slices.IndexFunc(x.best, func(o offer) bool { return o.gain < gain })
		if at < 0 {
			at = len(x.best)
		}
		x.best = slices.Insert(x.best, at, offer{i, gain})
		if len(x.best) > shortlist {
			x.best, least = x.best[:shortlist], x.best[shortlist].gain
		}
	}
	return len(x.best) > 0
}

// admit gives a fit to the simplex, scaled so that no entry is above 1.
func (x *mixer) admit(b pomdp.Belief, i int) {
	g, f := x.grid, x.fits[i]
	x.entries = x.entries[:0]
	for _, t := range g.beliefs[f.point] {
		row := x.rows[g.rank[t.State]]
		x.entries = append(x.entries, entry{row, float64(f.most) * t.Prob / b[row].Prob})
	}
	x.simplex.add(variable(i), float64(f.most)*g.saving(f.point), x.entries)
}

// read turns the simplex's solution into a mixture. The bound must not rest on
// its accuracy, so each point takes no more than is left of each state.
func (x *mixer) read(b pomdp.Belief) []part {
	g := x.grid
	x.parts, x.rest = x.parts[:0], x.rest[:0]
	for _, t := range b {
		x.rest = append(x.rest, t.Prob)
	}
	for i, v := range x.simplex.basis {
		if v < 0 {
			continue
		}
		f := x.fits[v]
		weight := x.simplex.amounts[i] * float64(f.most)
		for _, t := range g.beliefs[f.point] {
			weight = min(weight, x.rest[x.rows[g.rank[t.State]]]/t.Prob)
		}
		if weight > 0 {
			for _, t := range g.beliefs[f.point] {
				x.rest[x.rows[g.rank[t.State]]] -= weight * t.Prob
			}
			x.parts = append(x.parts, part{f.point, weight})
		}
	}
	for row, t := range b {
		if x.rest[row] > 1e-13*t.Prob { // more than rounding
			x.parts = append(x.parts, part{t.State, x.rest[row]})
		}
	}
	return x.parts
}

// leak measures how much the oracle tells with a mixture for b: the mean squared distance of its parts from b.
func (g *grid) leak(b pomdp.Belief, parts []part) (leak float64) {
	for _, p := range parts {
		for _, t := range g.beliefs[p.point] {
			leak += p.weight * t.Prob * t.Prob
		}
	}
	for _, t := range b {
		leak -= t.Prob * t.Prob
	}
	return leak
}
