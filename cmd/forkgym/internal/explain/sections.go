package explain

import (
	"fmt"
	"io"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

// section is a part of a report in words, for the terminal and the page alike.
type section struct {
	Title, Text string
	Tables      []table
}

type table struct {
	Caption string
	Head    []string
	Rows    [][]string
	More    int // rows that are left out
}

func newTable[T any](list []T, most int, head []string, row func(T) []string) table {
	t := table{Head: head, More: max(len(list)-most, 0)}
	for _, item := range list[:len(list)-t.More] {
		t.Rows = append(t.Rows, row(item))
	}
	return t
}

// sections shows so many rows of the situations, and fewer of the other lists.
func (r *Report) sections(rows int) []section {
	some := (rows + 1) / 2
	return []section{
		{"What it does", "The situations in which it spends the most slots.", []table{
			newTable(r.Situations, rows, []string{"slots", "situation", "move"}, func(h Habit) []string {
				return []string{percent(h.Share), h.Words, h.Moves.String()}
			}),
		}},
		r.departures(some), r.losses(some), r.memory((rows + 3) / 4), r.ties(),
	}
}

func (r *Report) departures(rows int) section {
	s := section{Title: "Where it departs from " + r.Against, Text: "It never did."}
	if len(r.Departures) > 0 {
		var share float64
		for _, d := range r.Departures {
			share += d.Share
		}
		s.Text = fmt.Sprintf("In %s of the slots, %s would have moved otherwise.", percent(share), r.Against)
		s.Tables = []table{newTable(r.Departures, rows, []string{"slots", "situation", "move", r.Against}, func(d Departure) []string {
			return []string{percent(d.Share), d.Words, d.String(), d.Instead.String()}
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
		s.Text = fmt.Sprintf("These moves cost %.4f of revenue in all, against the best play with everything in view.", revenue)
		s.Tables = []table{newTable(r.Losses, rows, []string{"costs", "situation", "move", "ceiling", "slots"}, func(l Loss) []string {
			return []string{fmt.Sprintf("%.5f", l.Revenue), l.Words, l.String(), l.Instead.String(), percent(l.Share)}
		})}
	}
	return s
}

func (r *Report) memory(situations int) section {
	s := section{Title: "What else it goes by", Text: "Nothing was found: neither the silence nor what is hidden explains its moves."}
	if len(r.Memory) == 0 {
		return s
	}
	shown := r.Memory[:min(situations, len(r.Memory))]
	s.Text = fmt.Sprintf("In %s its move changes with more than the observation.", words.Count(len(r.Memory), "situation"))
	if len(shown) < len(r.Memory) {
		s.Text += " Here is where that shows most."
	}
	for _, d := range shown {
		caption := fmt.Sprintf("With %s (%s of the slots):", d.Words, percent(d.Share))
		for _, cue := range d.On {
			t := newTable(cue.Ranges, len(cue.Ranges), []string{"cases", cue.Name, "move"}, func(r Range) []string {
				return []string{percent(r.Share), r.Values, r.Moves.String()}
			})
			t.Caption, caption = caption, ""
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
		s.Tables = []table{newTable(r.Ties, len(r.Ties), []string{"matches", "regime", "won"}, func(t Ties) []string {
			return []string{percent(t.Matches), t.Regime, won(t)}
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
	for _, s := range r.sections(rows) {
		fmt.Fprintf(w, "\n== %s\n%s\n", s.Title, s.Text)
		for _, t := range s.Tables {
			if fmt.Fprintln(w); t.Caption != "" {
				fmt.Fprintln(w, t.Caption)
			}
			for _, row := range append([][]string{t.Head}, t.Rows...) {
				fmt.Fprintf(w, "%7s\t%s\n", row[0], strings.Join(row[1:], "\t"))
			}
			if t.More > 0 {
				fmt.Fprintf(w, "%9sand %d more\n", "", t.More)
			}
		}
	}
}
