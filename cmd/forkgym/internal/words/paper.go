package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// paper is the glossary of the games with the paper's five integers and its actions.
type paper struct {
	seat    mining.Params
	entries []string
	seats   bool // in the arena a miner keeps a tied block of its own, and cannot tell with whom it is tied
}

func (paper) Terms() []Term {
	return []Term{
		{"W", "wait", "publish nothing, and mine on", 0},
		{"O", "override", "publish a longer chain than the public one, which replaces it", 1},
		{"M", "match", "publish as many blocks as the public chain has, just after it grew, and so start a tie", 2},
		{"A", "adopt", "give up the private branch, and mine on the public chain", 3},
		{"R", "reveal", "publish too few blocks, or too late, so that nobody takes notice", 4},
	}
}

func (g paper) Entries() []string { return g.entries }

// Move calls adopting waiting where it gives up nothing and adopts nothing.
func (g paper) Move(seen []int32, action int) Move {
	o, blocks := mining.ObservationOf(seen), action-mining.Wait
	move := Move{Kind: Reveal, Blocks: blocks, Action: action}
	switch length := o.Published + blocks; {
	case action == mining.Wait, o.Hidden == 0 && (o.Public == 0 || g.seats && o.Fork.AliceTied()) && g.seat.Coerce(o, mining.Wait) == mining.Wait:
		return Move{Kind: Wait, Action: mining.Wait}
	case action == mining.Adopt:
		return Move{Kind: Adopt, Action: action}
	case length > o.Public:
		move.Kind = Override
	case length == o.Public && o.Fork != mining.Irrelevant:
		move.Kind = Match
	}
	return move
}

// Term tells overrides apart by their margin, since how much she gives away is the choice that she has.
func (g paper) Term(seen []int32, move Move) Term {
	o, terms := mining.ObservationOf(seen), g.Terms()
	switch margin := o.Published + move.Blocks - o.Public; {
	case move.Idle:
		return Term{"r", "reveal", "the same as waiting, if the best play follows: nobody takes notice", 0}
	case move.Kind == Override && margin == 1:
		return Term{"O1", "override", "publish a chain one block longer than the public one, which replaces it", 1}
	case move.Kind == Override:
		return Term{fmt.Sprint("O", margin), "override", fmt.Sprintf("publish a chain %s longer, which is more than it takes", Count(margin, "block")), 5}
	}
	return terms[slices.IndexFunc(terms, func(t Term) bool { return Kind(t.Name) == move.Kind })]
}

func (g paper) Spellings(seen []int32, action int) []string {
	switch action {
	case mining.Adopt:
		return []string{"a", "adopt"}
	case mining.Wait:
		return []string{"w", "wait", "", "0", "publish 0"}
	}
	move := g.Move(seen, action)
	kind, blocks := string(move.Kind), fmt.Sprint(move.Blocks)
	return []string{blocks, kind, kind[:1], kind + " " + blocks, move.String(), "publish " + blocks}
}

// tie names the tie that stands, if any.
func (g paper) tie(fork mining.Fork) string {
	if g.seats && fork == mining.TieAliceHenry {
		return ", in a tie of two"
	}
	return ties[fork]
}

var ties = map[mining.Fork]string{
	mining.TieAliceBob:   ", tied with Bob",
	mining.TieAliceHenry: ", tied with Henry",
	mining.TieBobHenry:   ", others tied",
	mining.TieOfThree:    ", in a tie of three",
}

const justGrown = ", just after a public block"

func (g paper) Race(seen []int32) *Race {
	o := mining.ObservationOf(seen)
	r := Race{Length: o.Published + o.Hidden, Public: o.Public, Own: o.Published + o.Hidden - o.Honest, Phase: Quiet}
	switch {
	case o.Fork == mining.Relevant:
		r.Phase, r.news = Matchable, justGrown
	case o.Fork == mining.TieBobHenry:
		r.Phase, r.news = Matchable, ", while others are tied"
	case o.Fork.AliceTied():
		r.Phase, r.news = Tied, strings.Replace(g.tie(o.Fork), "tied", "in a tie", 1)
	}
	return &r
}

func (g paper) Situation(seen []int32) string {
	o := mining.ObservationOf(seen)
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
	if o.Fork == mining.Relevant {
		text.WriteString(" and just grown")
	}
	return text.String() + g.tie(o.Fork)
}

// Tell goes by the two observations alone, so it gives nothing away.
func (g paper) Tell(who string, slot Slot) string {
	before, after, move := mining.ObservationOf(slot.Before), mining.ObservationOf(slot.After), g.Move(slot.Before, slot.Action)
	var s story
	switch move.Kind {
	case Adopt, Wait:
		s.add("%s %s", who, pastTense[move.Kind])
	case Reveal:
		s.add("%s revealed %s, and nobody took notice", who, Count(move.Blocks, "block"))
	default:
		s.add("%s %s with %s", who, pastTense[move.Kind], Count(move.Blocks, "block"))
	}

	kept := before.Hidden - move.Blocks
	if move.Kind == Adopt {
		kept = 0
	}
	growth := int(slot.Own+slot.Others) + after.Public - max(before.Public, before.Published+move.Blocks)
	followed := slot.Action == mining.Adopt && growth > 0 && after.Fork == mining.Irrelevant && slot.Own > 0
	answered := move.Kind == Override && after.Fork.AliceTied()
	switch {
	case followed:
		s.add("%s mined a block, which ended the tie", who)
	case growth > 0:
		s.add("Others published, and the public chain grew by %s", Count(growth, "block"))
	case answered:
		s.add("A rival answered with a branch as long")
	case after.Hidden == kept:
		s.add("No new block was seen")
	}
	if after.Hidden > kept {
		s.add("%s mined a block, and hid it", who)
	}
	s.addPay(who, "Blocks taken back", max(-slot.Own, 0), max(-slot.Others, 0))
	s.addPay(who, "Blocks settled", max(slot.Own, 0), max(slot.Others, 0))
	return s.String()
}
