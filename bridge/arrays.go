package bridge

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Arrays travel as little-endian bytes, row by row. Observations, actions and
// block counts are int16, which holds those of the paper's largest game.

// isWide reports whether observations need int32, as those of a defined game may.
func isWide(space env.Space) bool { return slices.Max(space.High) > math.MaxInt16 }

// packEntries overwrites dst with the entries of observations.
func packEntries(dst []byte, values []int32, wide bool) []byte {
	if wide {
		return pack(dst, values)
	}
	return packShorts(dst, values)
}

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

func unpack[T bool | int32 | uint64 | float64](u *unpacker, name string, data []byte, count int) []T {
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

func (u *unpacker) entries(name string, data []byte, count int, wide bool) []int32 {
	if wide {
		return unpack[int32](u, name, data, count)
	}
	return u.shorts(nil, name, data, count)
}

// fill packs steps into the reply, and reuses its arrays.
func (r *stepReply) fill(steps *env.Steps) {
	wide := isWide(steps.Space())
	r.Observations = packEntries(r.Observations, steps.Observations, wide)
	r.Masks = packBools(r.Masks, steps.Masks)
	r.Rewards = pack(r.Rewards, steps.Rewards)
	r.Truncated = packBools(r.Truncated, steps.Truncated)
	r.First = packBools(r.First, steps.First)
	r.Played = packShorts(r.Played, steps.Played)
	r.Coerced = packBools(r.Coerced, steps.Coerced)
	if steps.Space().ActionNames != nil {
		r.fillFacts(steps.Facts)
	} else {
		r.Own, r.Others = packShorts(r.Own, steps.Own), packShorts(r.Others, steps.Others)
	}

	r.FinalObservations, r.FinalMasks = nil, nil
	if steps.FinalObservations != nil && slices.Contains(steps.Truncated, true) {
		r.FinalObservations, r.FinalMasks = packEntries(nil, steps.FinalObservations, wide), packBools(nil, steps.FinalMasks)
	}
}

// fillFacts packs those of a defined game. Their whole parts stop at the ends of an int16, so that none changes its sign.
func (r *stepReply) fillFacts(facts []rules.Facts) {
	short := func(x float64) uint16 { return uint16(int16(max(min(x, math.MaxInt16), math.MinInt16))) }
	r.Own, r.Others, r.Facts = r.Own[:0], r.Others[:0], r.Facts[:0]
	for _, f := range facts {
		r.Own, r.Others = binary.LittleEndian.AppendUint16(r.Own, short(f.Own)), binary.LittleEndian.AppendUint16(r.Others, short(f.Others))
		for _, x := range [...]float64{f.Own, f.Others, float64(f.Reorg)} {
			r.Facts = binary.LittleEndian.AppendUint64(r.Facts, math.Float64bits(x))
		}
	}
}

// lanes unpacks the reply for so many lanes.
func (r *stepReply) lanes(count int, space spaceReply) ([]Lane, error) {
	u, width, actions := new(unpacker), len(space.High), space.Actions
	observations := u.entries("observations", r.Observations, count*width, space.Wide)
	masks := unpack[bool](u, "masks", r.Masks, count*actions)
	rewards := unpack[float64](u, "rewards", r.Rewards, count)
	truncated, first := unpack[bool](u, "truncated", r.Truncated, count), unpack[bool](u, "first", r.First, count)
	own, others := u.shorts(nil, "own", r.Own, count), u.shorts(nil, "others", r.Others, count)
	played, coerced := u.shorts(nil, "played", r.Played, count), unpack[bool](u, "coerced", r.Coerced, count)
	var facts []float64
	if r.Facts != nil {
		facts = unpack[float64](u, "facts", r.Facts, 3*count)
	}
	var finalObservations []int32
	var finalMasks []bool
	if r.FinalObservations != nil {
		finalObservations = u.entries("final_observations", r.FinalObservations, count*width, space.Wide)
		finalMasks = unpack[bool](u, "final_masks", r.FinalMasks, count*actions)
	}
	if u.err != nil {
		return nil, u.err
	}
	lanes := make([]Lane, count)
	for i := range lanes {
		f := rules.Facts{Own: float64(own[i]), Others: float64(others[i])}
		if facts != nil {
			f = rules.Facts{Own: facts[3*i], Others: facts[3*i+1], Reorg: int(facts[3*i+2])}
		}
		info := env.Info{Mask: row(masks, i, actions), Own: whole(f.Own), Others: whole(f.Others), Facts: f, Played: int(played[i]), Coerced: coerced[i]}
		lanes[i].Step = env.Step{Observation: row(observations, i, width), Reward: rewards[i], Truncated: truncated[i], Info: info}
		lanes[i].First = first[i]
		if truncated[i] && finalMasks != nil {
			lanes[i].FinalObservation, lanes[i].FinalMask = row(finalObservations, i, width), row(finalMasks, i, actions)
		}
	}
	return lanes, nil
}

func whole(x float64) int { return int(max(min(x, math.MaxInt32), math.MinInt32)) }

func row[T any](flat []T, i, width int) []T { return flat[i*width:][:width:width] }

// replySize returns a bound on the bytes of a step's reply, without final rows.
func replySize(lanes int, space env.Space) int {
	const keys, scalars = 256, 8 + 3*2 + 3*1
	lane := 2*len(space.High) + space.Actions + scalars
	if space.ActionNames != nil { // it has facts, and may be wide
		lane += 3*8 + 2*len(space.High)
	}
	return keys + lanes*lane
}
