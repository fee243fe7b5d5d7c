package explain

import (
	"cmp"
	"maps"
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

	terms   map[words.Term]float64 // their shares of the cell
	starred bool                   // a move here goes by more than the observation
}

// spot names a cell.
type spot struct {
	phase       words.Phase
	row, column int
}

func (c *Cell) spot() spot {
	if c.Place == nil {
		return spot{"", c.Row, c.Column}
	}
	return spot{c.Phase, c.Row, c.Column}
}

// axes returns the names of the rows and the columns, and what finds an observation's cell.
// A user's rules get the first two entries that vary.
func (c *census) axes(habits []Habit) ([2]string, func(seen []int32) Cell) {
	if c.situations[0].race != nil {
		names := [2]string{"lead", "public length"}
		if c.defined {
			names = [2]string{"a", "h"}
		}
		return names, func(seen []int32) Cell {
			race := c.glossary.Race(seen)
			cell := Cell{Place: &Place{race.Phase, race.Lead(), race.Public}, Row: race.Lead(), Column: race.Public}
			if c.defined {
				cell.Row = race.Length
			}
			return cell
		}
	}
	var names [2]string
	var at []int
	for i, name := range c.glossary.Entries() {
		if len(at) < 2 && slices.ContainsFunc(habits, func(h Habit) bool { return h.Observation[i] != habits[0].Observation[i] }) {
			names[len(at)], at = name, append(at, i)
		}
	}
	if at == nil {
		names[0], at = c.glossary.Entries()[0], []int{0}
	}
	return names, func(seen []int32) Cell {
		var values [2]int
		for axis, i := range at {
			values[axis] = int(seen[i])
		}
		return Cell{Row: values[0], Column: values[1]}
	}
}

// addGrid sorts habits into cells.
func (r *Report) addGrid(c *census, habits []Habit) {
	axes, locate := c.axes(habits)
	cells, moves := map[spot]*Cell{}, map[spot]tally{}
	for _, h := range habits {
		cell := locate(h.Observation)
		at := cell.spot()
		if cells[at] == nil {
			cell.terms, cells[at] = map[words.Term]float64{}, &cell
		}
		cells[at].Share += h.Share
		for _, p := range h.Moves {
			moves[at] = moves[at].with(p.Move, h.Share*p.Share)
			cells[at].terms[c.glossary.Term(h.Observation, p.Move)] += h.Share * p.Share
		}
	}
	for _, d := range r.Memory {
		if cell := locate(d.Observation); cells[cell.spot()] != nil {
			cells[cell.spot()].starred = true
		}
	}
	for at, cell := range cells {
		for term := range cell.terms {
			cell.terms[term] /= cell.Share
		}
		cell.Moves = moves[at].mix()
		r.Grid = append(r.Grid, *cell)
	}
	slices.SortFunc(r.Grid, func(a, b Cell) int {
		return cmp.Or(cmp.Compare(a.spot().phase, b.spot().phase), a.Row-b.Row, a.Column-b.Column)
	})
	r.Axes = axes
}

// stripe is a term's share of a cell.
type stripe struct {
	words.Term
	Share float64
}

// Stripes lists the cell's terms, the most common first.
func (c *Cell) Stripes() (stripes []stripe) {
	for _, term := range slices.SortedFunc(maps.Keys(c.terms), compareTerms) {
		stripes = append(stripes, stripe{term, c.terms[term]})
	}
	largestFirst(stripes, func(s stripe) float64 { return s.Share })
	return stripes
}

func compareTerms(a, b words.Term) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), len(a.Mark)-len(b.Mark), cmp.Compare(a.Mark, b.Mark))
}

// visible is the least share of a cell at which a move is named in it.
const visible = 0.05

// Label names the two most common moves.
func (c *Cell) Label() string {
	stripes := c.Stripes()
	label := stripes[0].Mark
	if len(stripes) > 1 && stripes[1].Share >= visible {
		label += "/" + stripes[1].Mark
	}
	if c.starred {
		label += "*"
	}
	return label
}
