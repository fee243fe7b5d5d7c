package env

import (
	"context"
	"encoding/binary"

	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// tableFile is a table for bridge/python/forkgym/_table.py. Its bytes are little-endian arrays.
type tableFile struct {
	Actions int  `json:"actions"`
	Entries int  `json:"entries"` // of an observation
	Defined bool `json:"defined"` // so its facts are not whole blocks

	// A move is an action that was asked for in a state. The start follows the last state's row, as one more.
	First []byte `json:"first"` // int32 by move: its first landing
	Odds  []byte `json:"odds"`  // int32 by move

	// The outcome is the first whose bound is above the top 53 bits of a draw.
	Bounds []odds `json:"bounds"` // by odds

	Next   []byte `json:"next"`   // int32 by landing: its state
	Yield  []byte `json:"yield"`  // int32 by landing
	Yields []byte `json:"yields"` // float64 rows: gain, rest, own, others, reorg, played, and the next silence count after each count

	States       []byte `json:"states"`       // int32, a row for each state, as the full view shows it
	Observed     []byte `json:"observed"`     // int32 by state: its observation
	Observations []byte `json:"observations"` // int32, a row for each observation
	Masks        []byte `json:"masks"`        // a row for each observation

	Rivals []map[string]any `json:"rivals,omitempty"` // for each further free seat of an arena, the keys in which it differs
}

// SteppingTable returns as msgpack all that the Python package needs to play the game by looking it up, or else
// each state's picture in this view. The layout may change with any release. For a game too large, the
// error wraps pomdp.ErrTooLarge.
func (c Config) SteppingTable(ctx context.Context, pictures bool) ([]byte, error) {
	k, err := c.Whole().kind()
	if err != nil {
		return nil, err
	}
	t, err := k.tabulate(ctx)
	if err != nil {
		return nil, err
	}
	if !pictures {
		return safepack.Marshal(t.file(c.Whole().Defined()))
	}
	return t.pictures(k, c.View.Full)
}

func (t *table) pictures(k kind, full bool) ([]byte, error) {
	type drawn struct {
		Text    string  `json:"text"`
		Picture Picture `json:"picture"`
	}
	states := make([]drawn, t.states)
	for s := range states {
		p := k.picture(t.stateVector(nil, int32(s)), full)
		states[s] = drawn{p.text(), p}
	}
	return safepack.Marshal(states)
}

func (t *table) file(defined bool) tableFile {
	f := tableFile{Actions: t.actions, Entries: t.width, Defined: defined, Bounds: t.odds}
	observed, next := make([]int32, t.states), make([]int32, len(t.landings))
	for i, l := range t.landings {
		observed[l.state], next[i] = l.seen, l.state
	}
	first, odds := make([]int32, 0, len(t.moves)+1), make([]int32, 0, len(t.moves)+1)
	for _, m := range t.moves {
		first, odds = append(first, m.first), append(odds, m.odds)
	}
	f.First, f.Odds = littleEndian(append(first, t.start.first)), littleEndian(append(odds, t.start.odds))
	numbers, yields := t.fileYields(observed, !defined)
	f.Next, f.Yield, f.Yields = littleEndian(next), littleEndian(numbers), littleEndian(yields)

	var vectors []int32
	for s := range int32(t.states) {
		vectors = t.stateVector(vectors, s)
	}
	f.States, f.Observed = littleEndian(vectors), littleEndian(observed)
	f.Observations, f.Masks = littleEndian(t.observations), littleEndian(t.masks)
	return f
}

// fileYields returns the number of each landing's yield, and a row for each different one. The start's is all zeros.
func (t *table) fileYields(observed []int32, silent bool) (numbers []int32, rows []float64) {
	type key struct {
		yield   int32
		silence [silence.Max + 1]uint8 // the next count after each count
	}
	numbers, rows = make([]int32, len(t.landings)), make([]float64, 6+silence.Max+1)
	known := map[key]int32{}
	five := func(seen int32) mining.Observation {
		return mining.ObservationOf(row(t.observations, int(seen), t.width))
	}
	for s, seen := range observed {
		for _, m := range row(t.moves, s, len(t.moves)/t.states) {
			if numbers[m.first] != 0 {
				continue // an illegal action shares the landings of a legal one
			}
			for i, l := range t.landings[m.first:][:len(t.odds[m.odds])] {
				y, k := &t.yields[l.yield], key{yield: l.yield}
				if silent {
					before, now := five(seen), five(l.seen)
					for count := range k.silence {
						k.silence[count] = uint8(silence.After(int32(count), &before, int(y.played), &now))
					}
				}
				number, ok := known[k]
				if !ok {
					number = int32(len(known) + 1)
					known[k], rows = number, append(rows, y.gain, y.rest, y.facts.Own, y.facts.Others, float64(y.facts.Reorg), float64(y.played))
					for _, count := range k.silence {
						rows = append(rows, float64(count))
					}
				}
				numbers[int(m.first)+i] = number
			}
		}
	}
	return numbers, rows
}

func littleEndian[T int32 | float64 | bool](values []T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // it fails for other types only
	return data
}
