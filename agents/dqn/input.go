package dqn

import "encoding/binary"

// key is an observation as bytes, four for each entry, so that maps and comparisons take it whole.
type key string

const entrySize = 4

func keyOf(observation []int32) key {
	bytes := make([]byte, 0, 16*entrySize)
	for _, x := range observation {
		bytes = binary.LittleEndian.AppendUint32(bytes, uint32(x))
	}
	return key(bytes)
}

// is reports whether this is the key of an observation of its length.
func (k key) is(observation []int32) bool {
	for i, x := range observation {
		if k.entry(i) != x {
			return false
		}
	}
	return true
}

func (k key) entry(i int) int32 {
	return int32(binary.LittleEndian.Uint32([]byte(k[entrySize*i:][:entrySize])))
}

// event is what the memory learns of one slot: an action, between two observations without the silence count.
type event struct {
	before, after key
	action        int32
}

// thermometer is the code in which the networks read an observation. It writes each entry x as
// x ≥ 1, x ≥ 2, and so on up to its bound. Unlike a one-hot code, that lets a unit see a difference
// of lengths, such as a lead. An entry that can pass the limit is written so for each of its hexadecimal digits.
type thermometer struct {
	high  []int32 // the bound on each entry
	limit int32
}

func (t thermometer) base(bound int32) int32 {
	if bound > t.limit {
		return 16
	}
	return t.limit + 1
}

func (t thermometer) size() (size int) {
	for _, bound := range t.high {
		for base := t.base(bound); bound > 0; bound /= base {
			size += int(min(bound, base-1))
		}
	}
	return size
}

// write puts an observation over zeros, and returns the rest of the input.
func (t thermometer) write(input []float32, k key) []float32 {
	for i, bound := range t.high {
		base := t.base(bound)
		for x := k.entry(i); bound > 0; x, bound = x/base, bound/base {
			for j := range x % base {
				input[j] = 1
			}
			input = input[min(bound, base-1):]
		}
	}
	return input
}

// encodeObservation writes the value network's input over zeros. Its constant 1 stands in for biases.
func (s *shape) encodeObservation(input []float32, k key) {
	input[0] = 1
	s.whole.write(input[1:], k)
}

// encodeEvent writes the memory network's input over zeros. The action's 1 also stands in for biases.
func (s *shape) encodeEvent(input []float32, e event) {
	input[e.action] = 1
	s.plain.write(s.plain.write(input[s.actions:], e.before), e.after)
}
