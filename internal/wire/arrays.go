package wire

import (
	"encoding/binary"
	"fmt"
	"slices"
	"unsafe"
)

// Arrays travel as little-endian bytes, row by row. Observations, actions and
// block counts are int16, which holds those of the paper's largest game.

// PackEntries overwrites dst with the entries of observations.
func PackEntries(dst []byte, values []int32, wide bool) []byte {
	if wide {
		return Pack(dst, values)
	}
	return PackShorts(dst, values)
}

// Pack overwrites dst with values, as they are.
func Pack[T int32 | uint64 | float64](dst []byte, values []T) []byte {
	dst, _ = binary.Append(dst[:0], binary.LittleEndian, values) // it fails for other types only
	return dst
}

// PackBools overwrites dst with a byte, 0 or 1, for each value. That is how Go
// holds them, and a copy spares a branch that no processor could predict.
func PackBools(dst []byte, values []bool) []byte {
	return append(dst[:0], unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values))...)
}

// PackShorts overwrites dst with values as int16.
func PackShorts(dst []byte, values []int32) []byte {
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

// Unpacker reads arrays of known lengths, and keeps the first error.
type Unpacker struct{ Err error }

func (u *Unpacker) fits(name string, data []byte, count, size int) bool {
	if u.Err == nil && (len(data)%size != 0 || len(data)/size != count) {
		u.Err = fmt.Errorf("%q has %d bytes: it must hold %d values of %d bytes each", name, len(data), count, size)
	}
	return u.Err == nil
}

// Unpack returns so many values, which travelled as they are.
func Unpack[T bool | int32 | uint64 | float64](u *Unpacker, name string, data []byte, count int) []T {
	if !u.fits(name, data, count, binary.Size(*new(T))) {
		return nil
	}
	values := make([]T, count)
	_, u.Err = binary.Decode(data, binary.LittleEndian, values)
	return values
}

// Shorts overwrites dst with values that travelled as int16.
func (u *Unpacker) Shorts(dst []int32, name string, data []byte, count int) []int32 {
	if !u.fits(name, data, count, 2) {
		return nil
	}
	dst = slices.Grow(dst[:0], count)[:count]
	for i := range dst {
		dst[i] = int32(int16(binary.LittleEndian.Uint16(data[2*i:])))
	}
	return dst
}

// Entries undoes [PackEntries].
func (u *Unpacker) Entries(name string, data []byte, count int, wide bool) []int32 {
	if wide {
		return Unpack[int32](u, name, data, count)
	}
	return u.Shorts(nil, name, data, count)
}
