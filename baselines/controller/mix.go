package controller

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/pomdp"
)

// mixer writes a belief b as the mixture of points that has the lowest value.
//
// Each inner point g saves something against the corners under it, so this is
// the linear program: maximise Σ wᵢ·savingᵢ subject to Σ wᵢ·gᵢ ≤ b and w ≥ 0.
// The corners take up the rest. It has a handful of rows and is solved millions
// of times, which is why it has a simplex of its own that does not allocate.
type mixer struct {
	row []int32 // by state: 1 + its place in b, or 0 outside b

	columns []column
	entries []pomdp.Transition // the columns' beliefs, with rows for states

	basis    []int     // by row: its column, or slack
	inverse  []float64 // of the basis, row by row
	weights  []float64 // of the basis
	prices   []float64 // by row
	entering []float64
}

type column struct {
	point    int32
	saving   float64
	from, to int // in entries
}

const (
	slack      = -1
	negligible = 1e-9
)

// mix appends the points that a branch is split into, with their share of its probability.
func (x *mixer) mix(dst []pomdp.Transition, g *grid, branch pomdp.Branch) []pomdp.Transition {
	b := branch.Belief
	x.gather(g, b)
	x.solve(b)

	// The bound must not rest on the simplex's accuracy: take no more than is left of each state.
	rest := x.prices
	for i, t := range b {
		rest[i] = t.Prob
	}
	for i, j := range x.basis {
		if j == slack {
			continue
		}
		weight, entries := x.weights[i], x.entriesOf(j)
		for _, e := range entries {
			weight = min(weight, rest[e.State]/e.Prob)
		}
		if weight > 0 {
			for _, e := range entries {
				rest[e.State] -= weight * e.Prob
			}
			dst = append(dst, pomdp.Transition{State: x.columns[j].point, Prob: branch.Prob * weight})
		}
	}
	for i, t := range b {
		if rest[i] > 1e-15*t.Prob { // more than the subtraction's rounding
			dst = append(dst, pomdp.Transition{State: t.State, Prob: branch.Prob * rest[i]})
		}
	}
	return dst
}

func (x *mixer) entriesOf(j int) pomdp.Belief { return x.entries[x.columns[j].from:x.columns[j].to] }

// gather lists the points that can be part of b, and that save something.
func (x *mixer) gather(g *grid, b pomdp.Belief) {
	for i, t := range b {
		x.row[t.State] = int32(i + 1)
	}
	x.columns, x.entries = x.columns[:0], x.entries[:0]
	for _, point := range g.inner[g.observation(b)] {
		belief := g.beliefs[point]
		if len(belief) > len(b) {
			continue
		}
		c := column{point: point, saving: -g.values[point], from: len(x.entries), to: len(x.entries) + len(belief)}
		for _, t := range belief {
			if x.row[t.State] == 0 {
				break
			}
			c.saving += t.Prob * g.values[t.State]
			x.entries = append(x.entries, pomdp.Transition{State: x.row[t.State] - 1, Prob: t.Prob})
		}
		if len(x.entries) == c.to && c.saving > negligible {
			x.columns = append(x.columns, c)
		} else {
			x.entries = x.entries[:c.from]
		}
	}
	for _, t := range b {
		x.row[t.State] = 0
	}
}

// solve runs the revised simplex method from the corners. Every basis on the
// way is a valid mixture, so it may stop early, and cycling does no harm.
func (x *mixer) solve(b pomdp.Belief) {
	n := len(b)
	x.basis, x.inverse = zeroed(x.basis, n), zeroed(x.inverse, n*n)
	x.weights, x.prices, x.entering = zeroed(x.weights, n), zeroed(x.prices, n), zeroed(x.entering, n)
	for i, t := range b {
		x.basis[i], x.inverse[i*n+i], x.weights[i] = slack, 1, t.Prob
	}
	for range 4 * n {
		j, entries, gain := x.price()
		if gain <= negligible || !x.pivot(j, entries, gain) {
			return
		}
	}
}

// price returns the column, or the slack, that gains most at the present prices.
func (x *mixer) price() (best int, entries pomdp.Belief, gain float64) {
	for j := range x.columns {
		if g := x.columns[j].saving - x.entriesOf(j).Mean(x.prices); g > gain {
			best, entries, gain = j, x.entriesOf(j), g
		}
	}
	if lowest := slices.Min(x.prices); -lowest > gain {
		return slack, pomdp.Belief{{State: int32(slices.Index(x.prices, lowest)), Prob: 1}}, -lowest
	}
	return best, entries, gain
}

// pivot brings a column into the basis, and reports whether it could.
func (x *mixer) pivot(j int, entries pomdp.Belief, gain float64) bool {
	n := len(x.basis)
	leaving, step := -1, math.Inf(1)
	for i := range n {
		x.entering[i] = entries.Mean(x.inverse[i*n:])
		if x.entering[i] > negligible && x.weights[i]/x.entering[i] < step {
			leaving, step = i, x.weights[i]/x.entering[i]
		}
	}
	if leaving < 0 {
		return false
	}
	pivotRow := x.inverse[leaving*n:][:n]
	floats.Scale(1/x.entering[leaving], pivotRow)
	for i := range n {
		if i != leaving && x.entering[i] != 0 {
			floats.AddScaled(x.inverse[i*n:][:n], -x.entering[i], pivotRow)
			x.weights[i] = max(x.weights[i]-step*x.entering[i], 0)
		}
	}
	floats.AddScaled(x.prices, gain, pivotRow)
	x.basis[leaving], x.weights[leaving] = j, step
	return true
}

func zeroed[T any](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}
