// Package assess presents the designer's table: as text, as CSV, and as a page with plots.
package assess

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/internal/files"
)

// Report is a row for each subject. All have one power, depth and payment.
type Report struct {
	Subjects  []analysis.Subject
	Rows      []*analysis.Assessment
	BlockTime time.Duration
}

// column is a figure of the table.
type column struct {
	key, heading, format string
	doubt                string // what stands before a figure that has not settled
	value                func(*analysis.Assessment) any
}

func (r Report) columns() []column {
	type row = *analysis.Assessment
	return []column{
		{"threshold", "threshold", "%.4f", "at most", func(a row) any { return valueOf(a.Threshold) }},
		{"honest", "honest", "%.6g", "", func(a row) any { return valueOf(a.Honest) }},
		{"revenue", "best revenue", "%.6g", "at least", func(a row) any { return a.Revenue }},
		{"orphans", "orphans", "%.4f", "about", func(a row) any { return valueOf(a.Orphans) }},
		{"reorgs", fmt.Sprintf("reorgs of %d+", r.Rows[0].Depth), "%.6g", "at least", func(a row) any { return a.Reorgs }},
		{"reorg_revenue", "revenue meanwhile", "%.4f", "about", func(a row) any { return valueOf(a.ReorgRevenue) }},
		{"confirmations", "confirmations", "%d", "at least", func(a row) any { return valueOf(a.Confirmations) }},
	}
}

func valueOf[T any](figure *T) any {
	if figure == nil {
		return nil
	}
	return *figure
}

// cells returns the table for people, with its headings first.
func (r Report) cells() [][]string {
	table := [][]string{{"protocol"}}
	for _, c := range r.columns() {
		table[0] = append(table[0], c.heading)
	}
	for _, a := range r.Rows {
		cells := []string{plain.Line(a.Protocol)}
		for _, c := range r.columns() {
			switch value := c.value(a); {
			case value == nil && c.key == "confirmations" && a.Honest != nil:
				cells = append(cells, "none is enough")
			case value == nil:
				cells = append(cells, "-")
			case !slices.Contains(a.Unsettled, c.key):
				cells = append(cells, fmt.Sprintf(c.format, value))
			default:
				cells = append(cells, c.doubt+" "+fmt.Sprintf(c.format, value))
			}
		}
		table = append(table, cells)
	}
	return table
}

// Print writes the table, with tabs between its columns, and the sentences under it.
func (r Report) Print(w io.Writer) {
	for _, cells := range r.cells() {
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	for _, p := range r.passages() {
		fmt.Fprintf(w, "\n%s\n  %s\n", p.Title, strings.Join(p.Sentences, "\n  "))
	}
}

// Save writes a page if the path ends in .html, and otherwise CSV.
func (r Report) Save(path string) error {
	if !strings.EqualFold(filepath.Ext(path), ".html") {
		return files.Write(path, r.csv())
	}
	page, err := r.page()
	if err != nil {
		return err
	}
	return files.Write(path, page)
}

// csv has all figures in full, under their JSON keys. A missing one is empty.
func (r Report) csv() []byte {
	table := [][]string{{"protocol"}}
	for _, c := range r.columns() {
		table[0] = append(table[0], c.key)
	}
	table[0] = append(table[0], "cap", "unsettled", "alice", "depth", "payment", "parameters")
	for _, a := range r.Rows {
		values := []any{plain.Cell(a.Protocol)}
		for _, c := range r.columns() {
			values = append(values, c.value(a))
		}
		var cells []string
		for _, value := range append(values, unlessZero(a.Cap), strings.Join(a.Unsettled, " "), unlessZero(a.Alice), a.Depth, a.Payment, parameters(a)) {
			if value == nil {
				value = ""
			}
			cells = append(cells, fmt.Sprint(value))
		}
		table = append(table, cells)
	}
	return plain.CSV(table)
}

func unlessZero[T int | float64](x T) any {
	if x == 0 {
		return nil
	}
	return x
}
