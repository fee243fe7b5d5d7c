package explain

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// tally sums an amount, such as slots, for each of a few things. It keeps them in the
// order in which they first came, so that sums over it have the same bits each time.
type tally[T comparable] []portion[T]

type portion[T comparable] struct {
	Of     T
	Amount float64
}

func (t tally[T]) index(of T) int {
	return slices.IndexFunc(t, func(p portion[T]) bool { return p.Of == of })
}

// with adds to the tally, and returns it as append does.
func (t tally[T]) with(of T, amount float64) tally[T] {
	i := t.index(of)
	if i < 0 {
		return append(t, portion[T]{of, amount})
	}
	t[i].Amount += amount
	return t
}

func (t tally[T]) plus(other tally[T]) tally[T] {
	for _, p := range other {
		t = t.with(p.Of, p.Amount)
	}
	return t
}

func (t tally[T]) total() (amount float64) {
	for _, p := range t {
		amount += p.Amount
	}
	return amount
}

// shares returns a tally that sums to 1, with the largest portion first.
func (t tally[T]) shares() (shares tally[T]) {
	total := t.total()
	for _, p := range t {
		shares = append(shares, portion[T]{p.Of, p.Amount / total})
	}
	largestFirst(shares, func(p portion[T]) float64 { return p.Amount })
	return shares
}

// distance returns the largest difference between the shares of one thing in two tallies.
func (t tally[T]) distance(other tally[T]) (largest float64) {
	differences := t.shares()
	for _, p := range other.shares() {
		differences = differences.with(p.Of, -p.Amount)
	}
	for _, p := range differences {
		largest = max(largest, math.Abs(p.Amount))
	}
	return largest
}

// surprise returns the entropy of the shares, times the total.
func (t tally[T]) surprise() (nats float64) {
	total := t.total()
	for _, p := range t {
		nats -= p.Amount * math.Log(p.Amount/total)
	}
	return nats
}

// breakdown is a tally for each level of something, such as the silence or the lead.
type breakdown[T comparable] map[int]tally[T]

func (b breakdown[T]) add(level int, of T, amount float64) { b[level] = b[level].with(of, amount) }

func (b breakdown[T]) levels() []int { return slices.Sorted(maps.Keys(b)) }

// all returns the tally over all levels.
func (b breakdown[T]) all() (all tally[T]) {
	for _, level := range b.levels() {
		all = all.plus(b[level])
	}
	return all
}

// doubt returns the surprise that is left to one who knows the level.
func (b breakdown[T]) doubt() (nats float64) {
	for _, level := range b.levels() {
		nats += b[level].surprise()
	}
	return nats
}

func largestFirst[T any](list []T, size func(T) float64) {
	slices.SortStableFunc(list, func(a, b T) int { return cmp.Compare(size(b), size(a)) })
}
