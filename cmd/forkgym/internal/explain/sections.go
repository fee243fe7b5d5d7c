package explain

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/episode"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

// section is a part of a report in words, for the terminal and the page alike.
type section struct {
	Title, Text string
	Tables      []table
}

// Sketched reports whether its tables show situations as pictures.
func (s section) Sketched() bool {
	first := cmp.Or(s.Tables[0].Caption, s.Tables[0].Rows[0].Situation)
	return first != nil && first.race != nil
}

// table has a share or a cost in its first column. If its rows are about situations, these come second.
type table struct {
	Caption *Situation
	Head    []string
	Rows    []row
	More    int // rows that are left out
}

type row struct {
	Situation *Situation
	Cells     []string
}

func newRow(s *Situation, cells ...string) row { return row{s, cells} }

func newTable[T any](list []T, most int, head []string, row func(T) row) table {
	t := table{Head: head, More: max(len(list)-most, 0)}
	for _, item := range list[:len(list)-t.More] {
		t.Rows = append(t.Rows, row(item))
	}
	return t
}

// percent never rounds a share to none or all that is not.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.0005:
		return "<0.1%"
	case share < 1 && share >= 0.9995:
		return ">99.9%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// Sentence is what stands under a situation's sketch, or in its place.
func (s *Situation) Sentence() string {
	if s.race == nil {
		return s.Words
	}
	return fmt.Sprintf("She is %v.", s.race)
}

// line draws a situation for the terminal.
func (s *Situation) line(between string) string {
	if s.race == nil {
		return s.Words
	}
	return episode.Line(s.picture) + between + s.race.String()
}

// sections shows so many rows of the situations, and fewer of the other lists.
func (r *Report) sections(rows int) []section {
	some := (rows + 1) / 2
	all := []section{
		{"What it does", "The situations in which it spends the most slots.", []table{
			newTable(r.Situations, rows, []string{"slots", "situation", "move"}, func(h Habit) row {
				return newRow(&h.Situation, percent(h.Share), h.Moves.String())
			}),
		}},
	}
	if r.cued {
		all = append(all, r.memory((rows+3)/4))
	}
	if r.Against != "" {
		all = append(all, r.departures(some))
	}
	all = append(all, r.losses(some))
	if r.inRace() {
		all = append(all, r.ties())
	}
	return all
}

func (r *Report) departures(rows int) section {
	s := section{Title: "Where it departs from " + r.Against, Text: "It never did."}
	if len(r.Departures) > 0 {
		s.Text = fmt.Sprintf("In %s of the slots, %s would have moved otherwise.", percent(r.departed()), r.Against)
		s.Tables = []table{newTable(r.Departures, rows, []string{"slots", "situation", "move", r.Against}, func(d Departure) row {
			return newRow(&d.Situation, percent(d.Share), d.String(), d.Instead.String())
		})}
	}
	if r.Unanswered > 0 {
		s.Text += fmt.Sprintf(" In %s, %s had no answer: its own play never leads there.", percent(r.Unanswered), r.Against)
	}
	return s
}

func (r *Report) losses(rows int) section {
	s := section{Title: "Where it loses against the ceiling"}
	switch {
	case r.Losses == nil:
		s.Text = "The game is too large to find its ceiling."
	case len(r.Losses) == 0:
		s.Text = "Nowhere: each of its moves was as good as the best."
	default:
		var revenue float64
		for _, l := range r.Losses {
			revenue += l.Revenue
		}
		decimals := max(5, 2-int(math.Floor(math.Log10(revenue))))
		s.Text = fmt.Sprintf("These moves cost %.*f in all, against the best play with everything in view.", decimals-1, revenue)
		s.Tables = []table{newTable(r.Losses, rows, []string{"costs", "situation", "move", "ceiling", "slots"}, func(l Loss) row {
			return newRow(&l.Situation, fmt.Sprintf("%.*f", decimals, l.Revenue), l.String(), l.Instead.String(), percent(l.Share))
		})}
	}
	return s
}

func (r *Report) memory(situations int) section {
	s := section{Title: "What else it goes by", Text: "Nothing was found: neither the past nor what is hidden explains its moves."}
	if len(r.Memory) == 0 {
		return s
	}
	shown := r.Memory[:min(situations, len(r.Memory))]
	s.Text = fmt.Sprintf("In %s its move changes with more than the observation.", words.Count(len(r.Memory), "situation"))
	if len(shown) < len(r.Memory) {
		s.Text += " Here is where that shows most."
	}
	for _, d := range shown {
		caption := &d.Situation
		for _, cue := range d.On {
			t := newTable(cue.Ranges, len(cue.Ranges), []string{"cases", cue.Name, "move"}, func(r Range) row {
				return newRow(nil, percent(r.Share), r.Values, r.Moves.String())
			})
			t.Caption, caption = caption, nil
			s.Tables = append(s.Tables, t)
		}
	}
	return s
}

func (r *Report) ties() section {
	s := section{Title: "The ties that it starts"}
	won := func(t Ties) string {
		if t.Matches == 0 {
			return "-"
		}
		return percent(t.Won)
	}
	switch only := r.Ties[0]; {
	case only.Regime != "":
		s.Text = "In what share of each regime's slots it matches, and how often her branch then wins."
		s.Tables = []table{newTable(r.Ties, len(r.Ties), []string{"matches", "regime", "won"}, func(t Ties) row {
			return newRow(nil, percent(t.Matches), t.Regime, won(t))
		})}
	case only.Matches == 0:
		s.Text = "It never matched."
	default:
		s.Text = fmt.Sprintf("It matches in %s of the slots, and her branch wins %s of those ties.", percent(only.Matches), won(only))
	}
	return s
}

// Sample says what was watched.
func (r *Report) Sample() string {
	return fmt.Sprintf("%d lanes of %d slots, after %d to warm up", r.Watched.Lanes, r.Watched.Slots-r.Watched.WarmUp, r.Watched.WarmUp)
}

// Print writes the report with so many situations, and with tabs between columns.
func (r *Report) Print(w io.Writer, rows int) {
	if r.game.Defined() {
		r.printGrid(w, max(rows, r.game.Goal().Depth+4))
	}
	for i, s := range r.sections(rows) {
		fmt.Fprintf(w, "\n== %s\n%s\n", s.Title, s.Text)
		if i == 0 && r.inRace() {
			fmt.Fprintln(w, "Each shows her branch vs the public chain. (A) is hidden, [A] published, [H] Henry's, [?] of a miner whom she cannot tell, and - no block.")
		}
		for _, t := range s.Tables {
			t.print(w, r.inRace())
		}
	}
}

func (t table) print(w io.Writer, inRace bool) {
	fmt.Fprintln(w)
	if t.Caption != nil {
		fmt.Fprintf(w, "At %s (%s of the slots):\n", t.Caption.line(", "), percent(t.Caption.Share))
	}
	head := slices.Clone(t.Head)
	if inRace && t.Rows[0].Situation != nil {
		head[1] += "\tshe is"
	}
	fmt.Fprintf(w, "%7s\t%s\n", head[0], strings.Join(head[1:], "\t"))
	for _, row := range t.Rows {
		cells := row.Cells[1:]
		if row.Situation != nil {
			cells = append([]string{row.Situation.line("\t")}, cells...)
		}
		fmt.Fprintf(w, "%7s\t%s\n", row.Cells[0], strings.Join(cells, "\t"))
	}
	if t.More > 0 {
		fmt.Fprintf(w, "%9sand %d more\n", "", t.More)
	}
}
