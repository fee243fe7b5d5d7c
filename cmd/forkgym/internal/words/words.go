// Package words puts observations and actions into the words of the field.
package words

import (
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Kind is what an action amounts to.
type Kind string

// The kinds of moves.
const (
	Adopt    Kind = "adopt"
	Wait     Kind = "wait"
	Match    Kind = "match"
	Override Kind = "override"
	Reveal   Kind = "reveal"
)

// Kinds lists the kinds of moves.
func Kinds() []Kind { return []Kind{Adopt, Wait, Match, Override, Reveal} }

// Meaning says what a move of the kind does.
func (k Kind) Meaning() string {
	return map[Kind]string{
		Adopt:    "give up her branch, and mine on the public chain",
		Wait:     "publish nothing, and mine on",
		Match:    "publish as many blocks as the public chain has, just after it grew, and so start a tie",
		Override: "publish a longer chain than the public one, which replaces it",
		Reveal:   "publish too few blocks, or too late, so that nobody takes notice",
	}[k]
}

// Move is a legal action in one situation.
type Move struct {
	Kind   Kind `json:"move"`
	Blocks int  `json:"blocks"` // that it publishes
}

// Glossary names the situations and the moves of one game.
type Glossary struct {
	seats bool // in the arena a miner keeps a tied block of its own, and cannot tell with whom it is tied
}

// For returns the glossary of a game.
func For(game env.Game) Glossary { return Glossary{setup.HasSeats(game)} }

// Move names a legal action. Where it gives up nothing and adopts nothing, adopting is waiting.
func (g Glossary) Move(o mining.Observation, action int) Move {
	blocks := action - mining.Wait
	switch length := o.Published + blocks; {
	case action == mining.Wait, o.Hidden == 0 && (o.Public == 0 || g.seats && o.Fork.AliceTied()):
		return Move{Kind: Wait}
	case action == mining.Adopt:
		return Move{Kind: Adopt}
	case length > o.Public:
		return Move{Override, blocks}
	case length == o.Public && o.Fork != mining.Irrelevant:
		return Move{Match, blocks}
	}
	return Move{Reveal, blocks}
}

func (m Move) String() string {
	if m.Blocks == 0 {
		return string(m.Kind)
	}
	return fmt.Sprintf("%s with %d", m.Kind, m.Blocks)
}

var forks = map[mining.Fork]string{
	mining.Relevant:      " and just grown",
	mining.TieAliceBob:   ", tied with Bob",
	mining.TieAliceHenry: ", tied with Henry",
	mining.TieBobHenry:   ", others tied",
	mining.TieOfThree:    ", in a tie of three",
}

// Situation describes an observation, and no two alike.
func (g Glossary) Situation(o mining.Observation) string {
	var text strings.Builder
	if o.Hidden == 0 {
		text.WriteString("nothing hidden")
	} else {
		text.WriteString(Count(o.Hidden, "hidden block"))
	}
	if o.Published > 0 {
		fmt.Fprintf(&text, " on %s published", Number(o.Published))
	}
	if o.Honest > 0 {
		fmt.Fprintf(&text, " (%s not hers)", Number(o.Honest))
	}
	switch lead := o.Lead(); {
	case o.Public == 0:
		text.WriteString(", no public block")
	case lead == 0:
		text.WriteString(", the public chain level")
	case lead < 0:
		fmt.Fprintf(&text, ", the public chain %s ahead", Number(-lead))
	default:
		fmt.Fprintf(&text, ", the public chain %s behind", Number(lead))
	}
	if g.seats && o.Fork == mining.TieAliceHenry {
		return text.String() + ", in a tie of two"
	}
	return text.String() + forks[o.Fork]
}

// Number spells out a small count.
func Number(n int) string {
	if names := strings.Fields("no one two three four five six seven eight nine"); n >= 0 && n < len(names) {
		return names[n]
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
