package controller

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// negligible is the size below which an entry or a gain counts as 0.
const negligible = 1e-10

// simplex solves the packing program: maximise Σ gainⱼ·xⱼ subject to x ≥ 0 and, in each
// row, Σ entryⱼ·xⱼ ≤ 1. Variables may be added as it goes, and every step of the way is
// feasible. Such programs are small and are solved by the million, which is why
// there is a simplex method of our own, on a condensed tableau, that does not allocate.
type simplex struct {
	basis   []variable
	amounts []float64 // of the variables in the basis
	columns []column  // of all the others
	slacks  []place   // by row: where its slack is now
}

// variable is a number from 0 that the caller gave, or ^row for the slack of a row.
type variable int32

// place is an index into the basis, or ^index into the columns.
type place int32

// column says what a unit of a variable gains, and what it takes from those in the basis.
type column struct {
	variable variable
	gain     float64
	takes    []float64
}

// entry is a variable's coefficient in a row.
type entry struct {
	row   int32
	value float64
}

// reset starts a program that has only slacks.
func (s *simplex) reset(rows int) {
	s.basis, s.amounts, s.columns, s.slacks = s.basis[:0], s.amounts[:0], s.columns[:0], s.slacks[:0]
	for row := range rows {
		s.basis, s.amounts, s.slacks = append(s.basis, ^variable(row)), append(s.amounts, 1), append(s.slacks, place(row))
	}
}

// add brings in a variable, at the amount 0.
func (s *simplex) add(v variable, gain float64, entries []entry) {
	s.columns = slices.Grow(s.columns, 1)[:len(s.columns)+1]
	c := &s.columns[len(s.columns)-1]
	c.variable, c.gain, c.takes = v, gain, zeroed(c.takes, len(s.basis))
	for _, e := range entries {
		if at := s.slacks[e.row]; at >= 0 {
			c.takes[at] += e.value
		} else {
			floats.AddScaled(c.takes, e.value, s.columns[^at].takes)
			c.gain += e.value * s.columns[^at].gain
		}
	}
}

// solve pivots to the optimum, and then forgets the variables that are not part of it.
func (s *simplex) solve() {
	for range 4 * (len(s.columns) + 1) { // a limit makes cycling harmless
		best, gain := -1, negligible
		for j := range s.columns {
			if s.columns[j].gain > gain {
				best, gain = j, s.columns[j].gain
			}
		}
		if best < 0 {
			break
		}
		s.pivot(best)
	}
	kept := 0
	for j, c := range s.columns {
		if c.variable < 0 {
			s.columns[kept], s.columns[j] = c, s.columns[kept]
			s.slacks[^c.variable] = ^place(kept)
			kept++
		}
	}
	s.columns = s.columns[:kept]
}

// price returns what more room in a row would be worth.
func (s *simplex) price(row int) float64 {
	if at := s.slacks[row]; at < 0 {
		return -s.columns[^at].gain
	}
	return 0
}

// pivot raises a column's variable until one in the basis runs out, and swaps the two.
func (s *simplex) pivot(j int) {
	c := &s.columns[j]
	leaving, step := -1, math.Inf(1)
	for i, takes := range c.takes {
		// The allowance favours a large pivot among rows that run out together.
		if room := s.amounts[i] + 1e-14; takes > negligible && room < step*takes {
			leaving, step = i, room/takes
		}
	}
	if leaving < 0 {
		c.gain = 0 // the program is bounded, so this was rounding
		return
	}
	pivot := c.takes[leaving]
	step = s.amounts[leaving] / pivot
	for i, takes := range c.takes {
		s.amounts[i] -= step * takes
		if s.amounts[i] < 0 {
			s.amounts[i] = 0
		}
	}
	s.amounts[leaving] = step
	for k := range s.columns {
		if other := &s.columns[k]; k != j && other.takes[leaving] != 0 {
			ratio := other.takes[leaving] / pivot
			floats.AddScaled(other.takes, -ratio, c.takes)
			other.takes[leaving], other.gain = ratio, other.gain-ratio*c.gain
		}
	}
	floats.Scale(-1/pivot, c.takes)
	c.takes[leaving], c.gain = 1/pivot, -c.gain/pivot
	if c.variable < 0 {
		s.slacks[^c.variable] = place(leaving)
	}
	c.variable, s.basis[leaving] = s.basis[leaving], c.variable
}

func zeroed[T any](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}
