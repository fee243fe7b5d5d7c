// Package vectors numbers short lists of integers, such as observations.
package vectors

import "encoding/binary"

// Index numbers vectors in the order in which they were first added. The zero Index is empty.
// Goroutines may share one to which nothing is added any more.
type Index struct {
	values  [][]int32
	numbers map[string]int32
}

// Len returns how many vectors there are.
func (x *Index) Len() int { return len(x.values) }

// Value returns the vector that has a number. It must not be changed.
func (x *Index) Value(number int32) []int32 { return x.values[number] }

// Number returns the number of a vector, if it has one.
func (x *Index) Number(vector []int32) (int32, bool) {
	var room [64]byte
	number, ok := x.numbers[string(pack(room[:0], vector))]
	return number, ok
}

// Add returns the number of a vector, and keeps a copy of it if it is new.
func (x *Index) Add(vector []int32) (number int32, isNew bool) {
	if number, ok := x.Number(vector); ok {
		return number, false
	}
	if x.numbers == nil {
		x.numbers = map[string]int32{}
	}
	var room [64]byte
	number = int32(len(x.values))
	x.numbers[string(pack(room[:0], vector))] = number
	x.values = append(x.values, append(make([]int32, 0, len(vector)), vector...))
	return number, true
}

func pack(dst []byte, vector []int32) []byte {
	for _, x := range vector {
		dst = binary.AppendUvarint(dst, uint64(uint32(x)))
	}
	return dst
}
