package dqn

import (
	"fmt"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// key is an observation packed into one word.
type key uint64

// keyBits hold any of the five integers in the largest game, and leave four for the silence count.
const keyBits = 12

// checkKeys refuses a space in which two observations could have the same key.
func checkKeys(space env.Space) error {
	for i, high := range space.High {
		if bits := min(keyBits, 64-keyBits*i); bits <= 0 || high >= 1<<bits {
			return fmt.Errorf("the DQN cannot read observations up to %v: it has no room for %s", space.High, space.Names[i])
		}
	}
	return nil
}

// keyOf packs an observation of a space that has passed [checkKeys].
func keyOf(observation []int32) (k key) {
	for i, x := range observation {
		k |= key(x) << (keyBits * i & 63)
	}
	return k
}

// plain keeps the five integers, and drops the silence count.
func (k key) plain() key { return k % (1 << (keyBits * mining.ObservationSize)) }

// event is what the memory learns of one slot: an action, between two plain observations.
type event struct {
	before, after key
	action        int64 // as wide as a key, so that a map hashes an event in one piece
}

// thermometer writes each entry x of an observation as x ≥ 1, x ≥ 2, and so on up to its bound,
// and returns the rest of the input. Unlike a one-hot code, that lets a unit see a difference
// of lengths, such as a lead.
func thermometer(input []float32, high []int32, k key) []float32 {
	for _, bound := range high {
		for i := range k % (1 << keyBits) {
			input[i] = 1
		}
		input, k = input[bound:], k>>keyBits
	}
	return input
}

func thermometerSize(high []int32) (size int) {
	for _, bound := range high {
		size += int(bound)
	}
	return size
}

// encodeObservation writes the value network's input over zeros. Its constant 1 stands in for biases.
func (s *shape) encodeObservation(input []float32, k key) {
	input[0] = 1
	thermometer(input[1:], s.high, k)
}

// encodeEvent writes the memory network's input over zeros. The action's 1 also stands in for biases.
func (s *shape) encodeEvent(input []float32, e event) {
	high := s.high[:mining.ObservationSize]
	input[e.action] = 1
	thermometer(thermometer(input[s.actions:], high, e.before), high, e.after)
}
