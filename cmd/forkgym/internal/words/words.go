// Package words puts observations and actions into the words of the field, or of a user's rules.
package words

import (
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Glossary names the situations and the moves of one game. It reads only the [Glossary.Entries] of an observation.
type Glossary interface {
	Entries() []string

	// Situation describes an observation, and no two alike.
	Situation(seen []int32) string
	// Race reads an observation as two branches, or returns nil under a user's rules.
	Race(seen []int32) *Race

	// Terms lists the kinds of moves.
	Terms() []Term

	// Move names a legal action, and Term gives its mark in a grid.
	Move(seen []int32, action int) Move
	Term(seen []int32, move Move) Term
	// Spellings lists what a player may type for a legal action: first its key, and then its name.
	Spellings(seen []int32, action int) []string

	// Tell says what the player, who is "you" or "Alice", saw happen in a slot.
	Tell(who string, slot Slot) string
}

// For returns the glossary of a valid game.
func For(game env.Game) Glossary {
	space := game.Config().Space()
	switch keys, _ := game.Keys(); {
	case !game.Defined():
		return paper{game.Seat, space.Names, setup.HasSeats(game)}
	case keys.Protocol != "":
		return newProtocol(space.Names, space.ActionNames)
	}
	return newNamed(space.Names, space.ActionNames)
}

// Kind is what an action amounts to. Under a user's rules it is the action's name.
type Kind string

// The kinds of moves in a race.
const (
	Adopt    Kind = "adopt"
	Wait     Kind = "wait"
	Match    Kind = "match"
	Override Kind = "override"
	Reveal   Kind = "reveal"
)

// Move is a legal action in one situation. The zero Move is none.
type Move struct {
	Kind   Kind `json:"move"`
	Blocks int  `json:"blocks"` // that it publishes, where the player chooses how many
	Action int  `json:"action"`
	Idle   bool `json:"as_good_as_waiting,omitempty"` // for a reveal, if somebody has worked that out
}

func (m Move) String() string {
	switch {
	case m.Idle:
		return fmt.Sprintf("%s with %d, as good as waiting", m.Kind, m.Blocks)
	case m.Blocks > 0:
		return fmt.Sprintf("%s with %d", m.Kind, m.Blocks)
	}
	return string(m.Kind)
}

// Term is an entry in the key to a grid.
type Term struct {
	Mark    string
	Name    string
	Meaning string
	Colour  int // equal for moves that amount to the same
}

// Phase is how a race stands to ties.
type Phase string

// The phases.
const (
	Quiet     Phase = "quiet"
	Matchable Phase = "matchable"
	Tied      Phase = "tied"
)

// Race is Alice's branch against the public chain.
type Race struct {
	Length, Public int
	Own            int // her own blocks on her branch
	Phase          Phase

	news string // what else sets the observation apart
}

// Lead returns by how many blocks her branch is longer.
func (r Race) Lead() int { return r.Length - r.Public }

// String completes "she is" or "you are".
func (r Race) String() string {
	switch lead := r.Lead(); {
	case lead > 0:
		return Count(lead, "block") + " ahead" + r.news
	case lead < 0:
		return Count(-lead, "block") + " behind" + r.news
	case r.Public == 0:
		return "at the start of a round" + r.news
	}
	return "level" + r.news
}

// Slot is one step of a game, as the player sees it.
type Slot struct {
	Before, After []int32
	Action        int
	rules.Facts
}

// story gathers sentences.
type story []string

func (s *story) add(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	*s = append(*s, strings.ToUpper(text[:1])+text[1:]+".")
}

func (s *story) addPay(who, heading string, own, others float64) {
	switch {
	case own != 0 && others != 0:
		s.add("%s: %.6g for %s and %.6g for others", heading, own, who, others)
	case own != 0:
		s.add("%s: %.6g for %s", heading, own, who)
	case others != 0:
		s.add("%s: %.6g for others", heading, others)
	}
}

func (s story) String() string { return strings.Join(s, " ") }

var pastTense = map[Kind]string{Adopt: "adopted", Wait: "waited", Match: "matched", Override: "overrode", Reveal: "revealed"}

var numbers = strings.Fields("no one two three four five six seven eight nine")

// Number spells out a small count.
func Number(n int) string {
	if n >= 0 && n < len(numbers) {
		return numbers[n]
	}
	return fmt.Sprint(n)
}

// Count returns a number with its noun, as in "two blocks".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Span returns a range of counts with its noun, as in "two or three blocks".
func Span(low, high int, noun string) string {
	switch low {
	case high:
		return Count(high, noun)
	case 0:
		return "at most " + Count(high, noun)
	}
	first := Number(low)
	if high >= len(numbers) { // both in digits
		first = fmt.Sprint(low)
	}
	if high == low+1 {
		return first + " or " + Count(high, noun)
	}
	return first + " to " + Count(high, noun)
}

// List joins phrases as in "a, b and c".
func List(phrases []string, and string) string {
	last := len(phrases) - 1
	if last < 1 {
		return strings.Join(phrases, "")
	}
	return strings.Join(phrases[:last], ", ") + and + phrases[last]
}
