package explain

import (
	"cmp"
	"slices"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

// Place is where a race lies in the grid.
type Place struct {
	Phase  words.Phase `json:"phase"`
	Lead   int         `json:"lead"`
	Public int         `json:"public"`
}

// Cell is all situations that share a phase, a row and a column.
type Cell struct {
	*Place         // nil under a user's rules
	Row    int     `json:"row"`
	Column int     `json:"column"`
	Share  float64 `json:"share"`
	Moves  Mix     `json:"moves"`

	at      spot
	moves   tally[words.Move]
	terms   tally[words.Term]
	starred bool // a move here goes by more than the observation
}

// spot names a cell.
type spot struct {
	phase       words.Phase
	row, column int
}

// axes returns the names of the rows and the columns, and what finds a situation's cell.
// A protocol gets the grid that papers print, and a user's rules the first two entries that vary.
func (r *Report) axes(habits []Habit) (names [2]string, locate func(Situation) spot) {
	switch {
	case !r.game.Defined():
		return [2]string{"lead", "public length"}, func(s Situation) spot { return spot{s.race.Phase, s.race.Lead(), s.race.Public} }
	case r.inRace():
		return [2]string{"a", "h"}, func(s Situation) spot { return spot{s.race.Phase, s.race.Length, s.race.Public} }
	}
	var at []int
	for i, name := range r.Entries {
		if len(at) < 2 && slices.ContainsFunc(habits, func(h Habit) bool { return h.Observation[i] != habits[0].Observation[i] }) {
			names[len(at)], at = name, append(at, i)
		}
	}
	if at == nil {
		names[0], at = r.Entries[0], []int{0}
	}
	return names, func(s Situation) spot {
		var values [2]int
		for axis, i := range at {
			values[axis] = int(s.Observation[i])
		}
		return spot{"", values[0], values[1]}
	}
}

// addGrid sorts habits into cells.
func (r *Report) addGrid(glossary words.Glossary, habits []Habit) {
	axes, locate := r.axes(habits)
	cells := map[spot]*Cell{}
	for _, h := range habits {
		at := locate(h.Situation)
		if cells[at] == nil {
			cells[at] = &Cell{Row: at.row, Column: at.column, at: at}
			r.Grid = append(r.Grid, cells[at])
		}
		cells[at].add(glossary, h)
	}
	for _, d := range r.Memory {
		if cell := cells[locate(d.Situation)]; cell != nil {
			cell.starred = true
		}
	}
	for _, cell := range r.Grid {
		for _, p := range cell.moves.shares() {
			cell.Moves = append(cell.Moves, Part{p.Of, p.Amount})
		}
	}
	slices.SortFunc(r.Grid, func(a, b *Cell) int {
		return cmp.Or(cmp.Compare(a.at.phase, b.at.phase), a.Row-b.Row, a.Column-b.Column)
	})
	r.Axes = axes
}

func (c *Cell) add(glossary words.Glossary, h Habit) {
	if h.race != nil {
		c.Place = &Place{h.race.Phase, h.race.Lead(), h.race.Public}
	}
	c.Share += h.Share
	for _, p := range h.Moves {
		c.moves = c.moves.with(p.Move, h.Share*p.Share)
		c.terms = c.terms.with(glossary.Term(h.Observation, p.Move), h.Share*p.Share)
	}
}

// Stripes lists the cell's terms with their shares, the most common first.
func (c *Cell) Stripes() []portion[words.Term] { return c.terms.shares() }

// visible is the least share of a cell at which a move is named in it.
const visible = 0.05

// Label names the two most common moves.
func (c *Cell) Label() string {
	stripes := c.Stripes()
	label := stripes[0].Of.Mark
	if len(stripes) > 1 && stripes[1].Amount >= visible {
		label += "/" + stripes[1].Of.Mark
	}
	if c.starred {
		label += "*"
	}
	return label
}
