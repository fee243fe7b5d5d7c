package leaderboard

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	html "html/template"
	"math"
	"strings"
	text "text/template"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/markdown"
)

// The files that Build writes in the board's folder.
const (
	TableFile = "README.md"
	PageFile  = "index.html"
)

var (
	//go:embed table.md.tmpl
	tableTemplate string
	//go:embed page.html.tmpl
	pageTemplate string
)

// signature marks a file as ours to replace.
const signature = "Written by `forkgym leaderboard build`"

// Build writes a board's Markdown table and its page. It checks the entries'
// claims and attachments, and leaves recomputing them to [Add] and [Verify].
func Build(dir string) error {
	if _, err := open(dir); err != nil { // which says why there is nothing to lock
		return err
	}
	return locked(context.Background(), dir, func() error {
		_, pages, err := openAndRender(dir)
		if err != nil {
			return err
		}
		return files.WriteAll(dir, pages)
	})
}

// CheckBuilt returns an error if [Build] would change a file.
func CheckBuilt(dir string) error {
	b, pages, err := openAndRender(dir)
	if err != nil {
		return err
	}
	for _, name := range []string{TableFile, PageFile} {
		if old, err := b.file(name); err != nil || !bytes.Equal(bytes.ReplaceAll(old, []byte("\r\n"), []byte("\n")), pages[name]) {
			return fmt.Errorf("%s in %s is stale: run `forkgym leaderboard build`", name, dir)
		}
	}
	return nil
}

func openAndRender(dir string) (*board, map[string][]byte, error) {
	b, err := open(dir)
	if err != nil {
		return nil, nil, err
	}
	pages, err := b.render(context.Background())
	return b, pages, err
}

// render returns the table and the page by their file names.
func (b *board) render(ctx context.Context) (map[string][]byte, error) {
	if len(b.entries) == 0 {
		return nil, fmt.Errorf("the leaderboard %s has no entries: add a result file first", b.dir)
	}
	for _, name := range []string{TableFile, PageFile} {
		if old, err := b.file(name); err == nil && !bytes.Contains(old, []byte(signature)) {
			return nil, fmt.Errorf("%s has a %s of its own, which the leaderboard would replace: use another folder", b.dir, name)
		}
	}
	helpers := map[string]any{
		"signature": func() string { return signature },
		"protocol":  func() int { return benchmarks.Protocol },
		"short":     func(id string) string { name, _, _ := strings.Cut(id, "-"); return name },
		"statuses":  statuses,
		"markdown":  markdown.Text,
		"fixed":     fixed,
		"digits":    digits,
		"figureOn":  figureOn,
		"place":     place,
	}
	views, err := b.checkAttachments(ctx)
	if err != nil {
		return nil, err
	}
	var table, page bytes.Buffer
	s := b.standings(views)
	err = cmp.Or(
		text.Must(text.New(TableFile).Funcs(helpers).Parse(tableTemplate)).Execute(&table, s),
		html.Must(html.New(PageFile).Funcs(helpers).Parse(pageTemplate)).Execute(&page, s),
	)
	return map[string][]byte{TableFile: table.Bytes(), PageFile: page.Bytes()}, err
}

// fixed formats a number with some decimals, and never as −0.
func fixed(decimals int, x float64) string {
	if math.Abs(x) < math.Pow10(-decimals)/2 {
		x = 0
	}
	return fmt.Sprintf("%.*f", decimals, x)
}

// digits formats a figure with the decimals that give its task's ceiling so many significant digits.
func digits(task string, significant int, x float64) string {
	return fixed(significant-int(math.Ceil(math.Log10(landmarksOf(task).Ceiling))), x)
}

// The scores that a chart spans. Lower ones are drawn at its edge.
const chartLow, chartHigh = -0.2, 1.04

// place returns where a score lies on a chart, in percent of its width.
func place(score float64) string {
	return fixed(2, 100*(min(max(score, chartLow), chartHigh)-chartLow)/(chartHigh-chartLow))
}

// OffChart reports whether the score lies to the left of the chart.
func (i interval) OffChart() bool { return i.Mean < chartLow }

// Span is the two ends of the interval, if they differ in the digits shown.
func (i interval) Span() string {
	if low, high := fixed(3, i.Low), fixed(3, i.High); low != high {
		return low + " to " + high
	}
	return "within 0.001"
}

// statuses explains each status to a reader.
func statuses() any {
	return []struct{ Name, Meaning string }{
		{verified.String(), "anyone can recompute it, with the leaderboard's verify command"},
		{baseline.String(), "a built-in agent's result from the project's board, for comparison"},
		{superseded.String(), "a run of a built-in agent that has changed since"},
		{reported.String(), "it rests on its author's word"},
	}
}
