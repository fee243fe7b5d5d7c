package env

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/forkgym/forkgym/pomdp/rules"
)

const (
	drawBits  = 53 // the precision of a draw from [0, 1)
	guideBits = 8
	maxGuides = 256
)

// table holds the rules' answer for every state and action of a game that is small enough.
// It numbers states as [pomdp.Compile] does. It is never changed once built.
type table struct {
	actions  int
	start    move
	moves    []move // a row for each state, by the action that was asked for
	landings []landing
	yields   []yield // landings share the few that there are, which keeps them in the cache
	odds     []odds  // and so do moves

	// A guide holds the first outcome that a draw with these top bits can pick. That is nearly always the one,
	// which spares a search whose branches no processor could predict. The first odds have one each.
	// Where chances vary by state there are many more, and those share a last guide of zeros.
	guides [][1 << guideBits]uint16

	width        int     // of an observation
	observations []int32 // a row for each
	masks        []bool  // a row for each observation

	states      int
	stateVector func(dst []int32, state int32) []int32

	// In an arena with further free seats, a row of moves is by the joint action of all,
	// and this holds the landings as each of those seats sees them.
	rivals [][]landing
}

// move is an action in a state. Its outcomes are a run of landings, one for each bound of its odds.
type move struct{ first, odds int32 }

// landing is one outcome of a move: where it leads, the observation there, and what it yields.
type landing struct{ state, seen, yield int32 }

// odds are the running sums of a move's chances, in units of a draw's last bit.
// A draw picks the first outcome whose bound is above it.
type odds []uint64

func (t *table) land(m move, draw uint64) landing { return t.landings[t.pick(m, draw)] }

// pick returns the number of the landing that a draw picks.
func (t *table) pick(m move, draw uint64) int32 {
	bounds, k := t.odds[m.odds], t.guides[min(m.odds, maxGuides)][uint8(draw>>(drawBits-guideBits))]
	for draw >= bounds[k] {
		k++
	}
	return m.first + int32(k)
}

// tableBuilder adds the moves of any rules to a table.
type tableBuilder struct {
	table  *table
	shared map[string]int32 // odds, by the bytes of their bounds
	known  map[yieldKey]int32

	// The move at hand.
	sum    float64
	bounds odds
	key    []byte
}

// yieldKey holds no floats, which are slow to hash.
type yieldKey struct{ played, own, others, reorg uint64 }

func newTableBuilder(actions, width int) tableBuilder {
	return tableBuilder{table: &table{actions: actions, width: width}, shared: map[string]int32{}, known: map[yieldKey]int32{}}
}

// yield returns the number of what an outcome brings.
func (b *tableBuilder) yield(played int, f rules.Facts, goal rules.Goal) int32 {
	key := yieldKey{uint64(played), math.Float64bits(f.Own), math.Float64bits(f.Others), uint64(f.Reorg)}
	number, known := b.known[key]
	if !known {
		number = int32(len(b.table.yields))
		b.known[key], b.table.yields = number, append(b.table.yields, newYield(played, f, goal))
	}
	return number
}

// addLanding adds an outcome to the move at hand.
func (b *tableBuilder) addLanding(prob float64, l landing) {
	b.sum += prob
	b.table.landings, b.bounds = append(b.table.landings, l), append(b.bounds, uint64(math.Ceil(min(b.sum, 1)*(1<<drawBits))))
}

// endMove returns the move at hand, and begins the next.
func (b *tableBuilder) endMove() move {
	b.bounds[len(b.bounds)-1] = 1 << drawBits // the last outcome takes every draw that is left
	m := move{int32(len(b.table.landings) - len(b.bounds)), b.share(b.bounds)}
	b.sum, b.bounds = 0, b.bounds[:0]
	return m
}

// share returns the number of the odds with these bounds.
func (b *tableBuilder) share(bounds odds) int32 {
	b.key = b.key[:0]
	for _, bound := range bounds {
		b.key = binary.LittleEndian.AppendUint64(b.key, bound)
	}
	number, known := b.shared[string(b.key)]
	if known {
		return number
	}
	t := b.table
	number = int32(len(t.odds))
	t.odds, b.shared[string(b.key)] = append(t.odds, slices.Clone(bounds)), number
	if number <= maxGuides {
		t.guides = append(t.guides, [1 << guideBits]uint16{})
	}
	for top := 0; number < maxGuides && top < 1<<guideBits; top++ {
		least := uint64(top) << (drawBits - guideBits)
		t.guides[number][top] = uint16(slices.IndexFunc(bounds, func(bound uint64) bool { return bound > least }))
	}
	return number
}
