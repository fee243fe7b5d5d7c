// Package census tells quickly that a game is too large to tabulate.
//
// Finding that out by tabulating it takes many seconds and gigabytes. A census keeps no table, and
// tries only the few actions that lead to most states, so its count is never above the true one.
package census

import (
	"context"
	"fmt"
	"hash/maphash"
	"math/bits"
	"slices"
)

// ChoicesPerState is the mean number of legal actions that a limit on states allows for.
const ChoicesPerState = 7

// turn is in how many states an action is tried at a time.
const turn = 64

// Limit words the limit for an error.
func Limit(maxStates int) string {
	return fmt.Sprintf("the limit is %d states and %d state–action pairs", maxStates, ChoicesPerState*maxStates)
}

// Game is what a census needs of rules over states of type S and observations of type O.
type Game[S comparable, O any] struct {
	Starts  []S
	Observe func(S) O
	Size    func(O) int // no action from this one on is legal
	Legal   func(o O, action int) bool
	Next    func(dst []S, state S, action int) []S // appends the states that may follow a legal action

	// Actions are those to try.
	Actions []int
}

// Exceeds reports whether it finds more than maxStates states, or ChoicesPerState times as many
// legal state–action pairs. A game just past the limit may slip through, and one within it never fails.
func (g Game[S, O]) Exceeds(ctx context.Context, maxStates int) bool {
	met := newSet[S](maxStates)
	states := make([]S, 0, maxStates+maxStates/16) // growing it would take a fifth of the time
	var next []S
	pairs := 0
	meet := func(found []S) {
		for _, s := range met.add(found) {
			states, pairs = append(states, s), pairs+g.choices(g.Observe(s))
		}
	}
	meet(slices.Clone(g.Starts))

	// Each action works through the states in turn. The one that found most at its last turn goes next.
	tried, yield := make([]int, len(g.Actions)), slices.Repeat([]float64{1}, len(g.Actions))
	for len(states) <= maxStates && pairs/ChoicesPerState <= maxStates {
		k := -1
		for i := range tried {
			if tried[i] < len(states) && (k < 0 || yield[i] > yield[k]) {
				k = i
			}
		}
		if k < 0 || ctx.Err() != nil {
			return false
		}
		next = next[:0]
		for end := min(tried[k]+turn, len(states)); tried[k] < end; tried[k]++ {
			if s := states[tried[k]]; g.Legal(g.Observe(s), g.Actions[k]) {
				next = g.Next(next, s, g.Actions[k])
			}
		}
		known := len(states)
		meet(next)
		yield[k] = (yield[k] + float64(len(states)-known)/float64(len(next)+1)) / 2
	}
	return true
}

func (g *Game[S, O]) choices(o O) (legal int) {
	for action := range g.Size(o) {
		if g.Legal(o, action) {
			legal++
		}
	}
	return legal
}

// set is a Bloom filter: it is small and quick, and on rare occasions takes a new value for an old one.
type set[S comparable] struct {
	seed  maphash.Seed
	words []uint64

	hashes, missing []uint64 // room for the values at hand: their hashes, and which of their marks are not set
}

func newSet[S comparable](size int) *set[S] {
	return &set[S]{seed: maphash.MakeSeed(), words: make([]uint64, 1<<bits.Len(uint(size/2)))}
}

// add returns those values that are new, in the room of all.
func (s *set[S]) add(values []S) []S {
	// With the hashes ready, the processor can wait for many words at once.
	s.hashes = s.hashes[:0]
	for _, value := range values {
		s.hashes = append(s.hashes, maphash.Comparable(s.seed, value))
	}
	s.missing = slices.Grow(s.missing[:0], len(values))[:len(values)]
	for i, hash := range s.hashes {
		word, marks := s.place(hash)
		s.missing[i] = marks &^ *word
	}
	fresh := values[:0]
	for i, missing := range s.missing {
		if missing == 0 {
			continue
		}
		if word, marks := s.place(s.hashes[i]); marks&^*word != 0 { // unless it came twice
			*word, fresh = *word|marks, append(fresh, values[i])
		}
	}
	return fresh
}

// place returns the word that stands for a hash, and its bits there.
func (s *set[S]) place(hash uint64) (word *uint64, marks uint64) {
	return &s.words[hash>>24&uint64(len(s.words)-1)], 1<<(hash&63) | 1<<(hash>>6&63) | 1<<(hash>>12&63) | 1<<(hash>>18&63)
}
