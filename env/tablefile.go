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
	Actions int `json:"actions"`

	// A move is an action that was asked for in a state. The start follows the last state's row, as one more.
	First []byte `json:"first"` // int32 by move: its first landing
	Odds  []byte `json:"odds"`  // int32 by move

	// The outcome is the first whose bound is above the top 53 bits of a draw.
	Bounds [][]uint64 `json:"bounds"` // by odds

	Next   []byte      `json:"next"`  // int32 by landing: its state
	Yield  []byte      `json:"yield"` // int32 by landing
	Yields []fileYield `json:"yields"`

	States       []byte `json:"states"`       // int16, a row for each state, as the full view shows it
	Observed     []byte `json:"observed"`     // int32 by state: its observation
	Observations []byte `json:"observations"` // int16, a row for each observation
	Masks        []byte `json:"masks"`        // a row for each observation

	Rivals []map[string]any `json:"rivals,omitempty"` // for each further free seat of an arena, the keys in which it differs
}

// fileYield is what a landing brings: own, others, the action played, and the next silence count after each count.
type fileYield [3 + silence.Max + 1]int16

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
		return safepack.Marshal(t.file())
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

func (t *table) file() tableFile {
	f := tableFile{Actions: t.actions}
	observed, next := make([]int32, t.states), make([]int32, len(t.landings))
	for i, l := range t.landings {
		observed[l.state], next[i] = l.seen, l.state
	}
	first, odds := make([]int32, 0, len(t.moves)+1), make([]int32, 0, len(t.moves)+1)
	for _, m := range t.moves {
		first, odds = append(first, m.first), append(odds, m.odds)
	}
	f.First, f.Odds = littleEndian(append(first, t.start.first)), littleEndian(append(odds, t.start.odds))
	for i := range t.odds {
		f.Bounds = append(f.Bounds, t.odds[i])
	}
	numbers, yields := t.fileYields(observed)
	f.Next, f.Yield, f.Yields = littleEndian(next), littleEndian(numbers), yields

	var vector []int32
	for s := range int32(t.states) {
		vector = t.stateVector(vector[:0], s)
		f.States = appendShorts(f.States, vector)
	}
	f.Observations = appendShorts(nil, t.observations)
	f.Observed, f.Masks = littleEndian(observed), littleEndian(t.masks)
	return f
}

// fileYields returns the number of each landing's yield, and the few different ones. The start's is the zero yield.
func (t *table) fileYields(observed []int32) (numbers []int32, yields []fileYield) {
	numbers, yields = make([]int32, len(t.landings)), []fileYield{{}}
	known := map[fileYield]int32{{}: 0}
	for s, seen := range observed {
		before := mining.ObservationOf(row(t.observations, int(seen), t.width))
		for _, m := range row(t.moves, s, len(t.moves)/t.states) {
			if numbers[m.first] != 0 {
				continue // an illegal action shares the landings of a legal one
			}
			for i := int(m.first); i < int(m.first)+len(t.odds[m.odds]); i++ {
				l := t.landings[i]
				brings := t.yields[l.yield]
				y, now := fileYield{int16(brings.own), int16(brings.others), int16(brings.played)}, mining.ObservationOf(row(t.observations, int(l.seen), t.width))
				for count := range int32(silence.Max + 1) {
					y[3+count] = int16(silence.After(count, &before, int(brings.played), &now))
				}
				number, ok := known[y]
				if !ok {
					number, yields = int32(len(yields)), append(yields, y)
					known[y] = number
				}
				numbers[i] = number
			}
		}
	}
	return numbers, yields
}

func littleEndian[T int32 | bool](values []T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // it fails for other types only
	return data
}

func appendShorts(dst []byte, values []int32) []byte {
	for _, x := range values {
		dst = binary.LittleEndian.AppendUint16(dst, uint16(x))
	}
	return dst
}
