package env

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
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

// tabulator builds the table of a seat's rules by a breadth-first search.
type tabulator[S comparable] struct {
	engine[S]
	tableBuilder
	queue []S
	found map[S]landing
	seen  map[mining.Observation]int32
}

func (e engine[S]) newTabulator() *tabulator[S] {
	b := &tabulator[S]{
		engine: e, tableBuilder: newTableBuilder(e.seat.Actions(), mining.ObservationSize),
		found: map[S]landing{}, seen: map[mining.Observation]int32{},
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
	for i := range outcomes {
		o := &outcomes[i]
		l := b.find(o.next)
		l.yield = b.blocks(played, o.own, o.others)
		b.addLanding(o.prob, l)
	}
	return b.endMove()
}

// blocks returns the number of a yield of whole blocks.
func (b *tableBuilder) blocks(played int, own, others int32) int32 {
	return b.yield(played, rules.Facts{Own: float64(own), Others: float64(others)}, revenue)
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
		number = int32(len(b.seen))
		b.seen[o] = number
		t.observations, t.masks = append(t.observations, new(o.Vector())[:]...), append(t.masks, make([]bool, t.actions)...)
		fillMask(row(t.masks, int(number), t.actions), &b.seat, o)
	}
	return number
}
