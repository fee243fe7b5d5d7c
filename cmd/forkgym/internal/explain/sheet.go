package explain

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

// sheet is the grid laid out, with a layer for each phase. All layers have the same rows, so that they can be read across.
type sheet struct {
	Rows, Columns []int
	Layers        []layer
	Key           []words.Term
	Starred       bool
	Cut           bool // there are more rows or columns
}

type layer struct {
	Title   string
	Columns []int     // up to the last that it reaches
	Cells   [][]*Cell // nil where play never came
}

var phases = []words.Phase{"", words.Quiet, words.Matchable, words.Tied}

// sheet lays out at most so many rows and columns: those nearest to 0.
func (r *Report) sheet(most int) (s sheet) {
	values := func(of func(*Cell) int) []int {
		set := map[int]bool{}
		for _, c := range r.Grid {
			set[of(c)] = true
		}
		list := slices.SortedFunc(maps.Keys(set), func(a, b int) int { return cmp.Or(max(a, -a)-max(b, -b), a-b) })
		s.Cut = s.Cut || len(list) > most
		return slices.Sorted(slices.Values(list[:min(len(list), most)]))
	}
	s.Rows, s.Columns = values(func(c *Cell) int { return c.Row }), values(func(c *Cell) int { return c.Column })
	titles := []string{"", "The public chain has not just grown", "It has just grown", "She is in a tie"}
	if !r.game.Defined() {
		slices.Reverse(s.Rows)
		titles = []string{"", "Nothing to match", "A match is open", "She is in a tie"}
	}
	key := map[words.Term]bool{}
	for i, phase := range phases {
		l := layer{Title: titles[i]}
		for range s.Rows {
			l.Cells = append(l.Cells, make([]*Cell, len(s.Columns)))
		}
		for _, c := range r.Grid {
			row, column := slices.Index(s.Rows, c.Row), slices.Index(s.Columns, c.Column)
			if c.at.phase != phase || row < 0 || column < 0 {
				continue
			}
			l.Cells[row][column], l.Columns = c, s.Columns[:max(len(l.Columns), column+1)]
			s.Starred = s.Starred || c.starred
			for _, p := range c.terms {
				key[p.Of] = true
			}
		}
		if l.Columns != nil {
			s.Layers = append(s.Layers, l)
		}
	}
	s.Key = slices.SortedFunc(maps.Keys(key), func(a, b words.Term) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), len(a.Mark)-len(b.Mark), cmp.Compare(a.Mark, b.Mark))
	})
	return s
}

// printGrid writes a protocol's cell as papers do, with a letter for each phase.
func (r *Report) printGrid(w io.Writer, most int) {
	s := r.sheet(most)
	var key, layers []string
	for _, term := range s.Key {
		key = append(key, term.Mark+" "+term.Name)
	}
	for _, l := range s.Layers {
		layers = append(layers, strings.ToLower(l.Title))
	}
	fmt.Fprintf(w, "\n== Its moves at a glance\n%s. A dot was never reached.\n", strings.Join(key, ", "))
	if r.inRace() {
		fmt.Fprintln(w, "Her branch has the length a, and the public one h. A capital is the most common of several moves.")
		fmt.Fprintf(w, "The letters of a cell are for: %s.\n", strings.Join(layers, "; "))
	}
	if s.Starred {
		fmt.Fprintln(w, "With a star, the move goes by more than the observation: see below.")
	}
	fmt.Fprintf(w, "\n%7s", strings.TrimSuffix(r.Axes[0]+` \ `+r.Axes[1], ` \ `))
	for _, column := range s.Columns {
		if r.Axes[1] != "" {
			fmt.Fprintf(w, "\t%d", column)
		}
	}
	for row, value := range s.Rows {
		fmt.Fprintf(w, "\n%7d", value)
		for column := range s.Columns {
			fmt.Fprint(w, "\t")
			for _, l := range s.Layers {
				fmt.Fprint(w, l.Cells[row][column].letter())
			}
		}
	}
	fmt.Fprintln(w)
	if s.Cut {
		fmt.Fprintln(w, "The grid goes on: raise --rows to see more.")
	}
}

func (c *Cell) letter() string {
	switch {
	case c == nil:
		return "."
	case c.Place == nil:
		return c.Label()
	case len(c.terms) > 1:
		return strings.ToUpper(c.Stripes()[0].Of.Mark)
	}
	return c.Stripes()[0].Of.Mark
}
