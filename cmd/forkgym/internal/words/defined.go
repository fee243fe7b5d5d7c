package words

import (
	"fmt"
	"slices"
	"strings"
)

// named is the glossary of a user's rules, of which we know only the names.
type named struct {
	entries []string
	terms   []Term // by action
}

// newNamed marks the actions by the first of these that tells them apart: their initials, their first two letters, or their numbers.
func newNamed(entries, actions []string) named {
	initials := func(_ int, name string) (mark string) {
		for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return strings.ContainsRune(" -_", r) }) {
			mark += fmt.Sprintf("%.1s", word)
		}
		return fmt.Sprintf("%.3s", mark)
	}
	var terms []Term
	for _, mark := range []func(action int, name string) string{
		initials,
		func(_ int, name string) string { return strings.TrimSpace(fmt.Sprintf("%.2s", name)) },
		func(action int, _ string) string { return fmt.Sprint("#", action) },
	} {
		terms = nil
		for action, name := range actions {
			terms = append(terms, Term{Mark: mark(action, strings.ToLower(name)), Name: name, Colour: action})
		}
		clashes := func(t Term) bool {
			return t.Mark == "" || t.Mark == "q" || slices.ContainsFunc(terms, func(u Term) bool { return u != t && (u.Mark == t.Mark || u.Name == t.Mark) })
		}
		if !slices.ContainsFunc(terms, clashes) {
			break
		}
	}
	return named{entries, terms}
}

func (g named) Terms() []Term { return g.terms }

func (g named) Entries() []string { return g.entries }

func (named) Race([]int32) *Race { return nil }

func (g named) Situation(seen []int32) string {
	parts := make([]string, len(g.entries))
	for i, name := range g.entries {
		parts[i] = fmt.Sprintf("%s = %d", name, seen[i])
	}
	return strings.Join(parts, ", ")
}

func (g named) Move(_ []int32, action int) Move {
	return Move{Kind: Kind(g.terms[action].Name), Action: action}
}

func (g named) Term(_ []int32, move Move) Term { return g.terms[move.Action] }

func (g named) Spellings(_ []int32, action int) []string {
	term := g.terms[action]
	if Kind(term.Name) == Wait {
		return []string{term.Mark, term.Name, ""}
	}
	return []string{term.Mark, term.Name}
}

func (g named) Tell(who string, slot Slot) string {
	var s story
	s.add("%s played %s", who, g.terms[slot.Action].Name)
	return g.tellFacts(s, who, slot)
}

func (named) tellFacts(s story, who string, slot Slot) string {
	if slot.Reorg > 0 {
		s.add("A reorg replaced %s", Count(slot.Reorg, "public block"))
	}
	s.addPay(who, "Rewards", slot.Own, slot.Others)
	return s.String()
}

// protocol is the glossary of a chain's protocol, whose observation opens with the lengths of the two branches.
type protocol struct{ named }

func newProtocol(entries, actions []string) protocol {
	meanings := map[Kind]string{Wait: "publish nothing", Override: "publish just enough to win", Match: "publish just enough to tie", Adopt: "give up the private branch"}
	g := protocol{newNamed(entries, actions)}
	for action, name := range actions {
		g.terms[action].Meaning = meanings[Kind(name)]
	}
	return g
}

func (g protocol) Race(seen []int32) *Race {
	r := Race{Length: int(seen[0]), Public: int(seen[1]), Own: int(seen[0]), Phase: Quiet}
	var more []string
	value := map[string]int32{}
	for i, name := range g.entries[2:] {
		value[name] = seen[2+i]
		if value[name] != 0 && name != "fork" && name != "fresh" {
			more = append(more, fmt.Sprintf("%s = %d", name, value[name]))
		}
	}
	switch {
	case value["fork"] == 2, value["shown"] > 0 && value["behind"] == 0:
		r.Phase, r.news = Tied, ", in a tie"
	case value["fork"] == 1, value["fresh"] == 1:
		r.Phase, r.news = Matchable, justGrown
	}
	if more != nil {
		r.news += " (" + strings.Join(more, ", ") + ")"
	}
	return &r
}

func (g protocol) Tell(who string, slot Slot) string {
	kind := Kind(g.terms[slot.Action].Name)
	var s story
	s.add("%s %s", who, pastTense[kind])
	length, public := slot.Before[0], slot.Before[1] // after her move
	switch kind {
	case Adopt:
		length, public = 0, 0
	case Override:
		length, public = length-public-1, 0
	}
	switch race := g.Race(slot.After); {
	case race.Phase == Matchable && kind != Override && slot.After[0] < length:
		s.add("Henry mined a block on the branch that %s had published", who)
	case slot.After[1] > public:
		s.add("Henry mined a block")
	case slot.After[0] == length && slices.Contains(g.entries, "fork"): // without a fork, an override may take more blocks or fewer
		s.add("Henry mined a block, which was lost to delay")
	default:
		s.add("%s mined a block, and hid it", who)
	}
	return g.tellFacts(s, who, slot)
}
