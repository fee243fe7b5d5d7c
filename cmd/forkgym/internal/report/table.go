package report

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/markdown"
)

const legend = "The gap of the last policy: its mean over seeds, and the standard error of that. Lower is better."

var tables = map[string]func(*Report) []byte{".csv": (*Report).csv, ".md": (*Report).markdown, ".tex": (*Report).latex}

// Endings are those of the files that [Report.Save] writes.
var Endings = []string{".png", ".svg", ".pdf", ".csv", ".md", ".tex"}

// Save writes the figure or the table, as the path's ending says.
func (r *Report) Save(path string) error {
	table, ok := tables[strings.ToLower(filepath.Ext(path))]
	if !ok {
		return r.figure().Save(path)
	}
	return files.Write(path, table(r))
}

// Print writes the table with tabs between its cells.
func (r *Report) Print(w io.Writer) {
	for _, row := range r.rows(plain.Line, asItIs) {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	fmt.Fprintf(w, "\n%s\n", legend)
}

func (r *Report) markdown() (table []byte) {
	for i, row := range r.rows(func(name string) string { return markdown.Text(plain.Line(name)) }, asItIs) {
		table = fmt.Appendf(table, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			table = fmt.Appendf(table, "|---|%s\n", strings.Repeat("--:|", len(row)-1))
		}
	}
	return fmt.Appendf(table, "\n%s\n", legend)
}

var latexText = strings.NewReplacer(
	`\`, `\textbackslash{}`, "^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	"`", `\textasciigrave{}`, `"`, `\texttt{\char34}`, "--", "-{}-{}", "[", "{[}", "*", "{*}", // after \\, the last two would be its options
	"{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "_", `\_`, "%", `\%`)

func (r *Report) latex() []byte {
	text := func(name string) string { return latexText.Replace(plain.Line(name)) }
	rows := r.rows(text, func(number string) string { return "$" + strings.ReplaceAll(number, "±", `\pm`) + "$" })
	table := fmt.Appendf(nil, "%% %s\n\\begin{tabular}{l%s}\n", legend, strings.Repeat("r", len(r.agents)))
	for i, row := range rows {
		if i <= 1 || i == 1+len(r.games) {
			table = fmt.Appendln(table, `\hline`)
		}
		table = fmt.Appendln(table, strings.Join(row, " & "), `\\`)
	}
	return fmt.Appendln(table, "\\hline\n\\end{tabular}")
}

func asItIs(number string) string { return number }

// rows returns a head, a row for each game, and the agents' seeds and steps.
func (r *Report) rows(text, number func(string) string) [][]string {
	rows := [][]string{{"gap"}}
	for _, g := range r.games {
		rows = append(rows, []string{text(g.name)})
	}
	rows = append(rows, []string{"seeds"}, []string{"steps"})
	for _, agent := range r.agents {
		column := []string{text(agent)}
		var seeds, steps []int64
		for _, g := range r.games {
			runs, cell := g.runs[agent], "-"
			if len(runs) > 0 {
				cell = number(g.format(runs))
				seeds = append(seeds, int64(len(runs)))
			}
			for _, run := range runs {
				steps = append(steps, trainingOf(run).Steps)
			}
			column = append(column, cell)
		}
		for i, cell := range append(column, span(seeds), span(steps)) {
			rows[i] = append(rows[i], cell)
		}
	}
	return rows
}

// format writes the gap of some runs, to the place of the fifth digit of the game's bound.
func (g *game) format(runs []benchmarks.Record) string {
	decimals := max(4-int(math.Floor(math.Log10(g.scale()))), 0)
	gap, stderr := meanOf(runs, gapOf)
	if math.Abs(gap) < math.Pow10(-decimals)/2 {
		gap = 0 // and never −0
	}
	if len(runs) == 1 {
		return fmt.Sprintf("%.*f", decimals, gap)
	}
	return fmt.Sprintf("%.*f ± %.*f", decimals, gap, decimals, stderr)
}

func span(counts []int64) string {
	switch least, most := slices.Min(counts), slices.Max(counts); {
	case most == 0:
		return "-"
	case least == most:
		return strconv.FormatInt(most, 10)
	default:
		return fmt.Sprintf("%d to %d", least, most)
	}
}

func gapOf(run benchmarks.Record) *float64 { return run.Gap }

// meanOf returns the mean of a figure over runs, and its standard error. NaN stands for what is not known.
func meanOf(runs []benchmarks.Record, figure func(benchmarks.Record) *float64) (mean, stderr float64) {
	var values []float64
	for _, run := range runs {
		if value := figure(run); value != nil {
			values = append(values, *value)
		}
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, stat.StdErr(deviation, float64(len(values)))
}

// csv has a row for each agent and game, with all its figures in full.
func (r *Report) csv() []byte {
	rows := [][]string{{"agent", "task", "seeds", "steps", "revenue", "revenue_stderr", "value", "value_stderr", "score", "score_stderr", "gap", "gap_stderr"}}
	figures := []func(benchmarks.Record) *float64{
		func(run benchmarks.Record) *float64 { return run.Share() },
		func(run benchmarks.Record) *float64 { return new(run.Figure()) },
		func(run benchmarks.Record) *float64 { return run.Score },
		gapOf,
	}
	cell := func(x float64) string { return strings.TrimSuffix(strconv.FormatFloat(x, 'f', -1, 64), "NaN") }
	for _, agent := range r.agents {
		for _, g := range r.games {
			runs := g.runs[agent]
			if len(runs) == 0 {
				continue
			}
			steps, _ := meanOf(runs, func(run benchmarks.Record) *float64 { return new(float64(trainingOf(run).Steps)) })
			row := []string{plain.Cell(agent), plain.Cell(g.name), strconv.Itoa(len(runs)), cell(math.Round(steps))}
			for _, figure := range figures {
				mean, stderr := meanOf(runs, figure)
				row = append(row, cell(mean), cell(stderr))
			}
			rows = append(rows, row)
		}
	}
	return plain.CSV(rows)
}
