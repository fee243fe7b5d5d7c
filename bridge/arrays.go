package bridge

import (
	"encoding/binary"
	"fmt"
	"slices"
	"unsafe"

	"github.com/forkgym/forkgym/env"
)

// Arrays travel as little-endian bytes, row by row. Observations, actions and
// block counts are int16, which holds those of the largest game.

// pack overwrites dst with values, as they are.
func pack[T int32 | uint64 | float64](dst []byte, values []T) []byte {
	dst, _ = binary.Append(dst[:0], binary.LittleEndian, values) // it fails for other types only
	return dst
}

// packBools overwrites dst with a byte, 0 or 1, for each value. That is how Go
// holds them, and a copy spares a branch that no processor could predict.
func packBools(dst []byte, values []bool) []byte {
	return append(dst[:0], unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values))...)
}

// packShorts overwrites dst with values as int16.
func packShorts(dst []byte, values []int32) []byte {
	dst = slices.Grow(dst[:0], 2*len(values))[:2*len(values)]
	rest := dst
	for ; len(values) >= 4; values, rest = values[4:], rest[8:] { // four at a time is twice as fast
		short := func(i int) uint64 { return uint64(uint16(values[i])) << (16 * i) }
		binary.LittleEndian.PutUint64(rest, short(0)|short(1)|short(2)|short(3))
	}
	for i, x := range values {
		binary.LittleEndian.PutUint16(rest[2*i:], uint16(x))
	}
	return dst
}

// unpacker reads arrays of known lengths, and keeps the first error.
type unpacker struct{ err error }

func (u *unpacker) fits(name string, data []byte, count, size int) bool {
	if u.err == nil && (len(data)%size != 0 || len(data)/size != count) {
		u.err = fmt.Errorf("%q has %d bytes: it must hold %d values of %d bytes each", name, len(data), count, size)
	}
	return u.err == nil
}

func unpack[T bool | uint64 | float64](u *unpacker, name string, data []byte, count int) []T {
	if !u.fits(name, data, count, binary.Size(*new(T))) {
		return nil
	}
	values := make([]T, count)
	_, u.err = binary.Decode(data, binary.LittleEndian, values)
	return values
}

// shorts overwrites dst with values that travelled as int16.
func (u *unpacker) shorts(dst []int32, name string, data []byte, count int) []int32 {
	if !u.fits(name, data, count, 2) {
		return nil
	}
	dst = slices.Grow(dst[:0], count)[:count]
	for i := range dst {
		dst[i] = int32(int16(binary.LittleEndian.Uint16(data[2*i:])))
	}
	return dst
}

// fill packs steps into the reply, and reuses its arrays.
func (r *stepReply) fill(steps *env.Steps) {
	r.Observations = packShorts(r.Observations, steps.Observations)
	r.Masks = packBools(r.Masks, steps.Masks)
	r.Rewards = pack(r.Rewards, steps.Rewards)
	r.Truncated = packBools(r.Truncated, steps.Truncated)
	r.First = packBools(r.First, steps.First)
	r.Own = packShorts(r.Own, steps.Own)
	r.Others = packShorts(r.Others, steps.Others)
	r.Played = packShorts(r.Played, steps.Played)
	r.Coerced = packBools(r.Coerced, steps.Coerced)

	r.FinalObservations, r.FinalMasks = nil, nil
	if steps.FinalObservations != nil && slices.Contains(steps.Truncated, true) {
		r.FinalObservations, r.FinalMasks = packShorts(nil, steps.FinalObservations), packBools(nil, steps.FinalMasks)
	}
}

// lanes unpacks the reply for so many lanes, entries of an observation, and actions.
func (r *stepReply) lanes(count, width, actions int) ([]Lane, error) {
	u := new(unpacker)
	observations := u.shorts(nil, "observations", r.Observations, count*width)
	masks := unpack[bool](u, "masks", r.Masks, count*actions)
	rewards := unpack[float64](u, "rewards", r.Rewards, count)
	truncated, first := unpack[bool](u, "truncated", r.Truncated, count), unpack[bool](u, "first", r.First, count)
	own, others := u.shorts(nil, "own", r.Own, count), u.shorts(nil, "others", r.Others, count)
	played, coerced := u.shorts(nil, "played", r.Played, count), unpack[bool](u, "coerced", r.Coerced, count)
	var finalObservations []int32
	var finalMasks []bool
	if r.FinalObservations != nil {
		finalObservations = u.shorts(nil, "final_observations", r.FinalObservations, count*width)
		finalMasks = unpack[bool](u, "final_masks", r.FinalMasks, count*actions)
	}
	if u.err != nil {
		return nil, u.err
	}
	lanes := make([]Lane, count)
	for i := range lanes {
		info := env.Info{Mask: row(masks, i, actions), Own: int(own[i]), Others: int(others[i]), Played: int(played[i]), Coerced: coerced[i]}
		lanes[i].Step = env.Step{Observation: row(observations, i, width), Reward: rewards[i], Truncated: truncated[i], Info: info}
		lanes[i].First = first[i]
		if truncated[i] && finalMasks != nil {
			lanes[i].FinalObservation, lanes[i].FinalMask = row(finalObservations, i, width), row(finalMasks, i, actions)
		}
	}
	return lanes, nil
}

func row[T any](flat []T, i, width int) []T { return flat[i*width:][:width:width] }

// replySize returns a bound on the bytes of a step's reply, without final rows.
func replySize(lanes int, space env.Space) int {
	const keys, scalars = 256, 8 + 3*2 + 3*1
	return keys + lanes*(2*len(space.High)+space.Actions+scalars)
}
