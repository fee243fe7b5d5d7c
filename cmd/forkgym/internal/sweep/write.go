package sweep

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/internal/files"
)

// Describe names the game, but for what varies.
func (s Sweep) Describe() string {
	limits := "cap none"
	game, _ := s.Vary.With(s.Game, s.Values[0])
	text := setup.Describe(game)
	if game.Seat.Horizon != 0 {
		limits += fmt.Sprint(", horizon ", game.Seat.Horizon)
	} else if s.Vary.Name == "cap" {
		text = strings.Replace(text, fmt.Sprint("horizon ", game.Seat.Cap+1), "horizon cap + 1", 1)
	}
	if s.NoCap {
		text = regexp.MustCompile(`cap \d+, horizon \d+`).ReplaceAllString(text, limits)
	}
	return fmt.Sprintf("%s; from there %s goes to %.6g", text, s.Vary.Name, s.Values[len(s.Values)-1])
}

// Print writes a line for each value, with a column for each agent between tabs.
func (t *Table) Print(w io.Writer) {
	fmt.Fprintf(w, "%s\tfair share", t.Vary.Name)
	for _, agent := range t.Agents {
		fmt.Fprintf(w, "\t%s", agent.Name)
	}
	for _, value := range t.Values {
		game, _ := t.Vary.With(t.Game, value)
		fmt.Fprintf(w, "\n%.6g\t%.6f", value, game.Seat.Alice)
		for _, agent := range t.Agents {
			cell := "-"
			if at := slices.IndexFunc(t.Rows, func(r Row) bool { return r.Agent == agent.Name && r.Value == value }); at >= 0 {
				cell = t.Rows[at].cell()
			}
			fmt.Fprintf(w, "\t%s", cell)
		}
	}
	fmt.Fprintln(w)
	if notes := t.notes(); len(notes) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(notes, "\n"))
	}
}

func (r Row) cell() string {
	text := fmt.Sprintf("%.6f", r.Revenue)
	if !r.Exact {
		text += fmt.Sprintf(" ± %.6f", r.Stderr)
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
	text, err := json.Marshal(r.Game)
	if r.formula {
		text = regexp.MustCompile(`"cap":\d+,"horizon":\d+`).ReplaceAll(text, []byte(`"cap":"none"`))
	}
	return text, err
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
		objects = append(objects, fmt.Appendf(nil, `{%q:%v,%s`, t.Vary.Name, row.Value, object[1:]))
	}
	return json.Marshal(objects)
}

func (t *Table) csv() ([]byte, error) {
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
	lines := [][]string{{"agent", t.Vary.Name, "revenue", "stderr", "exact", "fair_share", "lower_bound", "settled", "game"}}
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
			plain.Cell(r.Agent), number(r.Value), number(r.Revenue), number(r.Stderr), fmt.Sprint(r.Exact),
			number(r.Fair), fmt.Sprint(r.LowerBound), settled, string(game),
		})
	}
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(lines)
	return text.Bytes(), err
}

// formulaPoints is enough for a formula's curve to look smooth.
const formulaPoints = 81

func (t *Table) chart(ctx context.Context) chart.Chart {
	c := chart.Chart{
		X:       chart.Axis{Label: t.Vary.Label, Percent: t.Vary.Share, Log: t.Log},
		Y:       chart.Axis{Label: "Alice's revenue", Percent: true},
		Caption: t.Describe(),
	}
	if slices.ContainsFunc(t.Rows, func(r Row) bool { return !r.Exact }) {
		c.Caption += ". A bar reaches one standard error each way."
	}
	if t.Vary.Whole && len(t.Values) <= 16 {
		c.X.Ticks = t.Values
	}
	fair := chart.Series{Name: "fair share", Style: chart.Reference}
	for _, value := range t.Values {
		game, _ := t.Vary.With(t.Game, value)
		fair.Add(value, game.Seat.Alice)
	}
	c.Series = []chart.Series{fair}
	optimum := " (optimal)"
	if slices.ContainsFunc(t.Rows, func(r Row) bool { return !alone(r.Game) }) {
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
			curve.Add(r.Value, r.Revenue)
			if curve.Error = append(curve.Error, r.Stderr); r.LowerBound || r.unsettled() {
				bounds.Add(r.Value, r.Revenue)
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
		game, _ := t.Vary.With(t.Game, value)
		if revenue, err := agent.formula(ctx, game); err == nil {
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
