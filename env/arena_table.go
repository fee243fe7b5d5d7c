package env

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// table returns the arena's table, which its batches share, or nil if there is no room for one.
func (e arenaEngine) table(opponents World) *table {
	return tableOf(fmt.Sprint(e.all.Rules, opponents), e.tabulate)
}

// tabulate makes a table whose actions are joint ones: a digit for each free seat, the first one's leading.
func (e arenaEngine) tabulate(ctx context.Context) (*table, error) {
	rules, b := e.all, e.newTabulator()
	t, width := b.table, 1
	for range rules.free {
		width *= t.actions
		if width > tableMoves {
			return nil, errNoTable
		}
	}
	for range rules.free - 1 {
		t.rivals = append(t.rivals, []landing{t.landings[0]}) // the start looks the same to all
	}

	seen := make([][]int32, rules.free) // by seat and state
	observations, played := make([]mining.Observation, rules.free), make([]int, rules.free)
	var outcomes []outcome[arenaState]
	for s := 0; s < len(b.queue); s++ {
		if err := b.checkSize(ctx, width); err != nil {
			return nil, err
		}
		for seat := range observations {
			observations[seat] = rules.Observe(&b.queue[s].blocks, seat)
			seen[seat] = append(seen[seat], b.see(observations[seat]))
		}
		t.moves = append(t.moves, make([]move, width)...)
		moves := row(t.moves, s, width)
		for asked := range moves {
			legal := e.coerce(played, observations, asked)
			if moves[legal] == (move{}) { // only the start has the first landing
				outcomes = rules.jointOutcomes(outcomes[:0], b.queue[s], played...)
				moves[legal] = b.add(outcomes, played[0])
				e.addRivals(&b.tableBuilder, played)
			}
			moves[asked] = moves[legal]
		}
	}
	for i, landings := range t.rivals {
		for k := range landings {
			l := &landings[k]
			l.state = t.landings[k].state
			l.seen = seen[1+i][l.state]
		}
	}
	return b.finish(), nil
}

// coerce writes what each free seat plays for a joint action, and returns that as a joint action.
func (e arenaEngine) coerce(played []int, observations []mining.Observation, asked int) (legal int) {
	for seat, digit := len(played)-1, 1; seat >= 0; seat-- {
		played[seat] = e.seat.Coerce(observations[seat], asked/digit%e.seat.Actions())
		legal += played[seat] * digit
		digit *= e.seat.Actions()
	}
	return legal
}

// addRivals adds what the latest outcomes bring to the free seats after the first.
func (e arenaEngine) addRivals(b *tableBuilder, played []int) {
	t := b.table
	for i := range t.rivals {
		for k := range e.all.latest {
			o := &e.all.latest[k]
			t.rivals[i] = append(t.rivals[i], landing{yield: b.blocks(played[1+i], int32(o.Own[1+i]), int32(o.Others[1+i]))})
		}
	}
}

// seenFrom returns the table with the landings of one free seat.
func (t *table) seenFrom(seat int) *table {
	if seat == 0 {
		return t
	}
	own := *t
	own.landings = t.rivals[seat-1]
	return &own
}

// SteppingTable is that of a [Config], with joint actions, and with pictures that show all.
func (c ArenaConfig) SteppingTable(ctx context.Context, pictures bool) ([]byte, error) {
	e, err := c.engine()
	if err != nil {
		return nil, err
	}
	t, err := e.tabulate(ctx)
	if err != nil {
		return nil, err
	} else if pictures {
		return t.pictures(e, true)
	}
	f := t.file(false)
	for seat := 1; seat < len(c.Seats); seat++ {
		own := t.seenFrom(seat).file(false)
		f.Rivals = append(f.Rivals, map[string]any{"yield": own.Yield, "yields": own.Yields, "observed": own.Observed})
	}
	return safepack.Marshal(f)
}
