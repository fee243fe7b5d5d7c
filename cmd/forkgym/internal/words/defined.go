package words

import (
	"fmt"
	"slices"
	"strings"
)

// named is the glossary of a user's rules, of which we know only the names.
type named struct {
	entries, actions []string
	marks            []string // by action
}

// newNamed marks each action by its initials, or else, if those do not tell them apart, by its number.
func newNamed(entries, actions []string) named {
	g := named{entries: entries, actions: actions}
	for _, name := range actions {
		var initials []rune
		for _, word := range strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return strings.ContainsRune(" -_", r) }) {
			initials = append(initials, []rune(word)[0])
		}
		if len(initials) == 0 || len(initials) > 3 || slices.Contains(g.marks, string(initials)) {
			g.marks = nil
			break
		}
		g.marks = append(g.marks, string(initials))
	}
	for action := len(g.marks); action < len(actions); action++ {
		g.marks = append(g.marks, fmt.Sprint(action))
	}
	return g
}

func (g named) Entries() []string { return g.entries }

func (named) Race([]int32) (Race, bool) { return Race{}, false }

func (g named) Situation(seen []int32) string {
	parts := make([]string, len(g.entries))
	for i, name := range g.entries {
		parts[i] = fmt.Sprintf("%s = %d", name, seen[i])
	}
	return strings.Join(parts, ", ")
}

func (g named) Move(_ []int32, action int) Move {
	return Move{Kind: Kind(g.actions[action]), Action: action}
}

func (g named) Term(_ []int32, move Move) Term {
	return Term{Mark: g.marks[move.Action], Name: string(move.Kind), Colour: move.Action}
}

func (g named) Spellings(_ []int32, action int) []string {
	spellings := []string{g.marks[action], g.actions[action]}
	if Kind(g.actions[action]) == Wait {
		return append(spellings, "")
	}
	return spellings
}

func (g named) Tell(who string, slot Slot) string {
	var s story
	s.add("%s played %s", who, g.actions[slot.Action])
	return g.tellFacts(s, who, slot)
}

func (named) tellFacts(s story, who string, slot Slot) string {
	if slot.Reorg > 0 {
		s.add("That replaced %s", Count(slot.Reorg, "public block"))
	}
	s.addPay(who, "Rewards", slot.Own, slot.Others)
	return s.String()
}

// protocol is the glossary of a chain's protocol, whose observation opens with the lengths of the two branches.
type protocol struct{ named }

func (g protocol) Race(seen []int32) (Race, bool) {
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
	return r, true
}

func (g protocol) Term(seen []int32, move Move) Term {
	term := g.named.Term(seen, move)
	term.Meaning = map[Kind]string{
		Wait: "publish nothing", Override: "publish just enough to win", Match: "publish just enough to tie", Adopt: "give up the private branch",
	}[move.Kind]
	return term
}

func (g protocol) Tell(who string, slot Slot) string {
	kind := Kind(g.actions[slot.Action])
	var s story
	s.add("%s %s", who, pastTense[kind])
	length, public := slot.Before[0], slot.Before[1] // after her move
	switch kind {
	case Adopt:
		length, public = 0, 0
	case Override:
		length, public = length-public-1, 0
	}
	switch race, _ := g.Race(slot.After); {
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
