package sweep

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/internal/files"
)

// Describe names what stays the same, and what varies.
func (s Sweep) Describe() string {
	text := setup.DescribeFixed(s.Game, s.Vary, s.NoCap)
	return fmt.Sprintf("%s; %s goes from %.6g to %.6g", plain.Line(text), s.Vary.Name, s.Values[0], s.Values[len(s.Values)-1])
}

// showsFair reports whether her fair share is a measure for the figures.
func (s Sweep) showsFair() bool { return figure.For(s.Game).Share() && s.Game.Rules == nil }

// Print writes a line for each value, with a column for each agent between tabs.
func (t *Table) Print(w io.Writer) {
	fmt.Fprint(w, t.Vary.Name)
	if t.showsFair() {
		fmt.Fprint(w, "\tfair share")
	}
	for _, agent := range t.Agents {
		fmt.Fprintf(w, "\t%s", agent.Name)
	}
	for _, value := range t.Values {
		fmt.Fprintf(w, "\n%.6g", value)
		if t.showsFair() {
			fmt.Fprintf(w, "\t%.6f", *t.fair(value))
		}
		for _, agent := range t.Agents {
			cell := "-"
			if at := slices.IndexFunc(t.Rows, func(r Row) bool { return r.Agent == agent.Name && r.At == value }); at >= 0 {
				cell = t.Rows[at].cell(figure.For(t.Game))
			}
			fmt.Fprintf(w, "\t%s", cell)
		}
	}
	fmt.Fprintln(w)
	if notes := t.notes(); len(notes) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(notes, "\n"))
	}
}

func (r Row) cell(style figure.Style) string {
	text := style.Value(r.figure)
	if !r.Exact {
		text += " ± " + style.Error(r.Stderr)
	}
	if r.LowerBound {
		text = "≥ " + text
	} else if r.unsettled() {
		text += "?"
	}
	if r.Uncapped != nil {
		text += fmt.Sprintf(" (cap %d)", r.Uncapped.Cap)
	}
	return text
}

// game returns the row's game as JSON. That of a formula has the cap "none", and no horizon.
func (r Row) game() (json.RawMessage, error) {
	if r.formula {
		return json.Marshal(setup.Uncapped(r.Game))
	}
	return json.Marshal(r.Game)
}

// MarshalJSON writes the list of rows, each with its whole game, and its value under the parameter's name.
func (t *Table) MarshalJSON() ([]byte, error) {
	var objects []json.RawMessage
	for _, row := range t.Rows {
		game, err := row.game()
		if err != nil {
			return nil, err
		}
		object, err := json.Marshal(struct {
			Row
			Game json.RawMessage `json:"game"`
		}{row, game})
		if err != nil {
			return nil, err
		}
		objects = append(objects, fmt.Appendf(nil, `{%q:%v,%s`, t.Vary.Name, row.At, object[1:]))
	}
	return json.Marshal(objects)
}

func (t *Table) csv() ([]byte, error) {
	number := func(x *float64) string {
		if x == nil {
			return ""
		}
		return strconv.FormatFloat(*x, 'g', 12, 64)
	}
	lines := [][]string{{"agent", t.Vary.Name, "revenue", "stderr", "exact", "fair_share", "lower_bound", "settled", "game", "value"}}
	for _, r := range t.Rows {
		game, err := r.game()
		if err != nil {
			return nil, err
		}
		settled := ""
		if r.Uncapped != nil {
			settled = fmt.Sprint(r.Uncapped.Settled)
		}
		lines = append(lines, []string{
			plain.Cell(r.Agent), number(&r.At), number(r.Revenue), number(&r.Stderr), fmt.Sprint(r.Exact),
			number(r.Fair), fmt.Sprint(r.LowerBound), settled, string(game), number(r.Value),
		})
	}
	if !t.Game.Defined() { // its value is the revenue
		for i, line := range lines {
			lines[i] = line[:len(line)-1]
		}
	}
	return plain.CSV(lines), nil
}

// formulaPoints is enough for a formula's curve to look smooth.
const formulaPoints = 81

func (t *Table) chart(ctx context.Context) chart.Chart {
	style := figure.For(t.Game)
	c := chart.Chart{
		X:       chart.Axis{Label: t.Vary.Label, Percent: t.Vary.Unit == setup.Share, Log: t.Log},
		Y:       chart.Axis{Label: style.Meaning(), Percent: style.Share()},
		Caption: t.Describe(),
	}
	if slices.ContainsFunc(t.Rows, func(r Row) bool { return !r.Exact }) {
		c.Caption += ". A bar reaches one standard error each way."
	}
	if t.Vary.Unit == setup.Blocks && len(t.Values) <= 16 {
		c.X.Ticks = t.Values
	}
	if t.showsFair() {
		fair := chart.Series{Name: "fair share", Style: chart.Reference}
		for _, value := range t.Values {
			fair.Add(value, *t.fair(value))
		}
		c.Series = []chart.Series{fair}
	}
	optimum := " (optimal)"
	if slices.ContainsFunc(t.Rows, func(r Row) bool { return !inView(r.Game) }) {
		optimum = " (ceiling)"
	}
	for _, agent := range t.Agents {
		curve := chart.Series{Name: agent.Name, Style: chart.LineAndPoints}
		if agent.optimal() {
			curve.Name += optimum
		}
		bounds := chart.Series{Name: "a lower bound", Style: chart.Marks, Twin: true}
		for _, r := range t.Rows {
			if r.Agent != agent.Name {
				continue
			}
			curve.Add(r.At, r.figure)
			curve.Error = append(curve.Error, r.Stderr)
			if r.LowerBound || r.unsettled() {
				bounds.Add(r.At, r.figure)
			}
			if r.unsettled() && !r.LowerBound {
				bounds.Name = "not settled"
			}
		}
		if agent.formula != nil && len(curve.X) > 1 {
			curve = t.smooth(ctx, agent, curve.X[0], curve.X[len(curve.X)-1])
		}
		c.Series = append(c.Series, curve, bounds)
	}
	return c
}

func (t *Table) smooth(ctx context.Context, agent Agent, from, to float64) chart.Series {
	curve := chart.Series{Name: agent.Name, Style: chart.Line}
	values, _ := Space(t.Vary, from, to, formulaPoints, t.Log) // between two values that are valid
	for _, value := range values {
		game, _ := t.at(value)
		if t.powerless(value) {
			curve.Add(0, 0)
		} else if revenue, err := agent.formula(ctx, game); err == nil {
			curve.Add(value, revenue)
		}
	}
	return curve
}

// Save writes a plot or a CSV file, as the path's ending says.
func (t *Table) Save(ctx context.Context, path string) error {
	if !strings.EqualFold(filepath.Ext(path), ".csv") {
		return t.chart(ctx).Save(path)
	}
	data, err := t.csv()
	if err != nil {
		return err
	}
	return files.Write(path, data)
}
