package bridge

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/env"
)

// Arrays travel as little-endian bytes, row by row. Observations, actions and
// block counts are int16, which holds those of the largest game.

// pack overwrites dst with values, as they are.
func pack[T bool | int32 | uint64 | float64](dst []byte, values []T) []byte {
	dst, _ = binary.Append(dst[:0], binary.LittleEndian, values) // it fails for other types only
	return dst
}

func unpack[T bool | int16 | uint64 | float64](name string, data []byte, count int) ([]T, error) {
	if err := checkSize(name, data, count, binary.Size(*new(T))); err != nil {
		return nil, err
	}
	values := make([]T, count)
	_, err := binary.Decode(data, binary.LittleEndian, values)
	return values, err
}

// packShorts overwrites dst with values as int16.
func packShorts(dst []byte, values []int32) []byte {
	dst = slices.Grow(dst[:0], 2*len(values))[:2*len(values)]
	for i, x := range values {
		binary.LittleEndian.PutUint16(dst[2*i:], uint16(x))
	}
	return dst
}

// unpackShorts fills dst from int16.
func unpackShorts(dst []int32, name string, data []byte) error {
	if err := checkSize(name, data, len(dst), 2); err != nil {
		return err
	}
	for i := range dst {
		dst[i] = int32(int16(binary.LittleEndian.Uint16(data[2*i:])))
	}
	return nil
}

func checkSize(name string, data []byte, count, size int) error {
	if len(data) != count*size {
		return fmt.Errorf("%q has %d bytes: it must hold %d values of %d bytes each", name, len(data), count, size)
	}
	return nil
}

// fill packs steps into the reply, and reuses its arrays.
func (r *stepReply) fill(steps *env.Steps) {
	r.Observations = packShorts(r.Observations, steps.Observations)
	r.Masks = pack(r.Masks, steps.Masks)
	r.Rewards = pack(r.Rewards, steps.Rewards)
	r.Truncated = pack(r.Truncated, steps.Truncated)
	r.First = pack(r.First, steps.First)
	r.Own = packShorts(r.Own, steps.Own)
	r.Others = packShorts(r.Others, steps.Others)
	r.Played = packShorts(r.Played, steps.Played)
	r.Coerced = pack(r.Coerced, steps.Coerced)

	r.FinalObservations, r.FinalMasks = nil, nil
	if steps.FinalObservations != nil && slices.Contains(steps.Truncated, true) {
		r.FinalObservations, r.FinalMasks = packShorts(nil, steps.FinalObservations), pack(nil, steps.FinalMasks)
	}
}

// replySize returns a bound on the bytes of a step's reply, without final rows.
func replySize(lanes int, space env.Space) int {
	const keys, scalars = 256, 8 + 3*2 + 3*1
	return keys + lanes*(2*len(space.High)+space.Actions+scalars)
}
