package explain

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

// Mix is the moves that are made somewhere, with the most common first.
type Mix []Part

// Part is a move, with its share of a mix.
type Part struct {
	words.Move
	Share float64 `json:"share"`
}

func (m Mix) String() string {
	if len(m) == 1 {
		return m[0].String()
	}
	var parts []string
	for _, p := range m {
		parts = append(parts, fmt.Sprintf("%v (%s)", p.Move, percent(p.Share)))
	}
	return strings.Join(parts, ", ")
}

// percent never rounds a share to none or all that is not.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.0005:
		return "<0.1%"
	case share < 1 && share >= 0.9995:
		return ">99.9%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// tally counts the slots, or the share of them, in which each move was made.
type tally map[words.Move]float64

// with returns the tally, which it makes if need be, with more slots.
func (t tally) with(move words.Move, slots float64) tally {
	if t == nil {
		t = tally{}
	}
	t[move] += slots
	return t
}

func (t tally) plus(other tally) tally {
	for move, slots := range other {
		t = t.with(move, slots)
	}
	return t
}

// moves lists the moves in a fixed order, so that sums over them have the same bits each time.
func (t tally) moves() []words.Move { return slices.SortedFunc(maps.Keys(t), compareMoves) }

func (t tally) total() (slots float64) {
	for _, move := range t.moves() {
		slots += t[move]
	}
	return slots
}

func (t tally) mix() (m Mix) {
	total := t.total()
	for _, move := range t.moves() {
		m = append(m, Part{move, t[move] / total})
	}
	largestFirst(m, func(p Part) float64 { return p.Share })
	return m
}

// surprise returns the entropy of the moves, summed over the slots.
func (t tally) surprise() (nats float64) {
	for _, p := range t.mix() {
		nats -= t[p.Move] * math.Log(p.Share)
	}
	return nats
}

// doubt returns the surprise that is left to one who knows the level.
func doubt(levels map[int]tally) (nats float64) {
	for _, level := range slices.Sorted(maps.Keys(levels)) {
		nats += levels[level].surprise()
	}
	return nats
}

// distance returns the largest difference between the shares of a move in two tallies.
func (t tally) distance(other tally) (largest float64) {
	for move := range maps.Clone(t).plus(other) {
		largest = max(largest, math.Abs(t[move]/t.total()-other[move]/other.total()))
	}
	return largest
}

func compareMoves(a, b words.Move) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), a.Blocks-b.Blocks, cmp.Compare(a.String(), b.String()))
}
