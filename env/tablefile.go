package env

import (
	"context"
	"encoding/binary"

	"github.com/forkgym/forkgym/internal/safepack"
)

// tableFile is a table as little-endian arrays.
type tableFile struct {
	Actions int `json:"actions"`

	// A move is an action that was asked for in a state. The start follows the last state's row, as one more.
	First []byte `json:"first"` // int32 by move: its first landing
	Odds  []byte `json:"odds"`  // int32 by move

	// The outcome is the first whose bound is above the top 53 bits of a draw.
	Bounds [][]uint64 `json:"bounds"` // by odds

	Next   []byte `json:"next"`   // int32 by landing: its state
	Played []byte `json:"played"` // int16 by landing
	Own    []byte `json:"own"`    // int16 by landing
	Others []byte `json:"others"` // int16 by landing

	Observed     []byte `json:"observed"`     // int32 by state: its observation
	Observations []byte `json:"observations"` // int16, a row for each observation
	Masks        []byte `json:"masks"`        // a row for each observation

	States   []byte   `json:"states,omitempty"`   // int16, a row for each state: with the full view
	Pictures []string `json:"pictures,omitempty"` // by state: what Render gives after the slot's number
}

// SteppingTable returns all that is needed to play the game by looking it up, for the Python
// package of this release: its msgpack is no lasting format. It has the states' vectors if the
// view is full, and their pictures if asked. For a game too large, the error wraps [pomdp.ErrTooLarge].
func (c Config) SteppingTable(ctx context.Context, pictures bool) ([]byte, error) {
	r, err := c.Whole().resolve()
	if err != nil {
		return nil, err
	}
	k := r.kind()
	t, err := k.tabulate(ctx)
	if err != nil {
		return nil, err
	}
	f := tableFile{Actions: t.actions, Observed: make([]byte, 4*t.states)}
	order := binary.LittleEndian
	shorts := func(dst []byte, values ...int32) []byte {
		for _, x := range values {
			dst = order.AppendUint16(dst, uint16(x))
		}
		return dst
	}
	for _, m := range append(t.moves, t.start) {
		f.First, f.Odds = order.AppendUint32(f.First, uint32(m.first)), order.AppendUint32(f.Odds, uint32(m.odds))
	}
	for i := range t.odds {
		f.Bounds = append(f.Bounds, t.odds[i].bounds)
	}
	for _, l := range t.landings {
		f.Next = order.AppendUint32(f.Next, uint32(l.state))
		f.Played, f.Own, f.Others = shorts(f.Played, int32(l.played)), shorts(f.Own, int32(l.own)), shorts(f.Others, int32(l.others))
		order.PutUint32(f.Observed[4*l.state:], uint32(l.seen))
	}
	for _, o := range t.observations {
		f.Observations = shorts(f.Observations, o[:]...)
	}
	if f.Masks, err = binary.Append(nil, order, t.masks); err != nil {
		return nil, err
	}
	var vector []int32
	for s := range int32(t.states) {
		if vector = t.stateVector(vector[:0], s); c.View.Full {
			f.States = shorts(f.States, vector...)
		}
		if pictures {
			f.Pictures = append(f.Pictures, k.picture(vector, c.View.Full).String())
		}
	}
	return safepack.Marshal(f)
}
