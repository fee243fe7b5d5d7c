package env

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// The limits of a table keep it to about 80 MB, and keep building it, or finding that the game is too large, short.
const (
	tableStates   = 150_000
	tableMoves    = 2_000_000
	tableLandings = 3_000_000
)

func (e engine[S]) tabulate(ctx context.Context) (*table, error) {
	if e.exceeds(ctx, e.tableStates) {
		return nil, errNoTable
	}
	b := e.newTabulator()
	t := b.table
	var outcomes []outcome[S]
	for s := 0; s < len(b.queue); s++ {
		if err := b.checkSize(ctx, t.actions); err != nil {
			return nil, err
		}
		state, o := b.queue[s], e.observe(b.queue[s])
		t.moves = append(t.moves, make([]move, t.actions)...)
		moves := row(t.moves, s, t.actions)
		for action := range moves {
			if e.seat.Legal(o, action) {
				outcomes = e.outcomes(outcomes[:0], state, action)
				moves[action] = b.add(outcomes, action)
			}
		}
		for action := range moves {
			moves[action] = moves[e.seat.Coerce(o, action)]
		}
	}
	return b.finish(), nil
}

// tabulator builds a table by a breadth-first search.
type tabulator[S comparable] struct {
	engine[S]
	table  *table
	queue  []S
	found  map[S]landing
	seen   map[mining.Observation]int32
	shared map[string]int32 // odds, by the bytes of their bounds

	bounds []uint64
	key    []byte
}

func (e engine[S]) newTabulator() *tabulator[S] {
	b := &tabulator[S]{
		engine: e, table: &table{actions: e.seat.Actions()},
		found: map[S]landing{}, seen: map[mining.Observation]int32{}, shared: map[string]int32{},
	}
	b.table.start = b.add(e.starts(), 0)
	return b
}

// checkSize tells whether to go on with a table that has so many moves for each state.
func (b *tabulator[S]) checkSize(ctx context.Context, width int) error {
	if t := b.table; len(b.queue) > b.tableStates || len(b.queue)*width > tableMoves || len(t.landings)*(1+len(t.rivals)) > tableLandings {
		return errNoTable
	}
	return ctx.Err()
}

var errNoTable = fmt.Errorf("the game is %w for a stepping table", pomdp.ErrTooLarge)

func (b *tabulator[S]) finish() *table {
	t, states, vector := b.table, b.queue, b.vector
	t.states, t.stateVector = len(states), func(dst []int32, state int32) []int32 { return vector(dst, states[state]) }
	return t
}

func (b *tabulator[S]) add(outcomes []outcome[S], played int) move {
	t, sum := b.table, 0.0
	first := len(t.landings)
	b.bounds = b.bounds[:0]
	for i := range outcomes {
		o := &outcomes[i]
		l := b.find(o.next)
		l.played, l.own, l.others = int16(played), int16(o.own), int16(o.others)
		sum += o.prob
		t.landings, b.bounds = append(t.landings, l), append(b.bounds, uint64(math.Ceil(min(sum, 1)*(1<<drawBits))))
	}
	b.bounds[len(outcomes)-1] = 1 << drawBits // the last outcome takes every draw that is left
	return move{int32(first), b.share(b.bounds)}
}

// find returns the numbers of a state and of its observation, which it gives out if they are new.
func (b *tabulator[S]) find(s S) landing {
	l, known := b.found[s]
	if known {
		return l
	}
	l.state, l.seen = int32(len(b.queue)), b.see(b.observe(s))
	b.queue, b.found[s] = append(b.queue, s), l
	return l
}

// see returns the number of an observation.
func (b *tabulator[S]) see(o mining.Observation) int32 {
	number, known := b.seen[o]
	if t := b.table; !known {
		number = int32(len(t.observations))
		b.seen[o] = number
		t.observations, t.masks = append(t.observations, o.Vector()), append(t.masks, make([]bool, t.actions)...)
		fillMask(row(t.masks, int(number), t.actions), &b.seat, o)
	}
	return number
}

// share returns the number of the odds with these bounds.
func (b *tabulator[S]) share(bounds []uint64) int32 {
	b.key = b.key[:0]
	for _, bound := range bounds {
		b.key = binary.LittleEndian.AppendUint64(b.key, bound)
	}
	number, known := b.shared[string(b.key)]
	if !known {
		o := odds{bounds: slices.Clone(bounds)}
		for top := range o.guide {
			least := uint64(top) << (drawBits - guideBits)
			o.guide[top] = int32(slices.IndexFunc(bounds, func(bound uint64) bool { return bound > least }))
		}
		number = int32(len(b.table.odds))
		b.table.odds, b.shared[string(b.key)] = append(b.table.odds, o), number
	}
	return number
}
