package reproduce

import (
	"math"
	"slices"
	"strconv"

	"github.com/forkgym/forkgym/internal/chart"
)

// section is one topic of the paper.
type section struct {
	title, text string
	claims      []Claim
	figures     []*figure
	tables      []table
}

// table is text in columns, with the headings first.
type table struct {
	name, title string
	rows        [][]string
}

// figure is a plot with its data. Its name is that of its files.
type figure struct {
	name string
	chart.Chart

	// lessX, if not empty, labels a y axis that shows y − x. Revenues differ too
	// little to tell apart beside the power that they rise with.
	lessX string
}

func share(label string) chart.Axis { return chart.Axis{Label: label, Percent: true} }

func (s *section) figure(name, title string, x, y chart.Axis) *figure {
	f := &figure{name: name, Chart: chart.Chart{Title: title, X: x, Y: y}}
	s.figures = append(s.figures, f)
	return f
}

// showGain turns a plot of Alice's revenue against her power into one of her gain.
func (f *figure) showGain() {
	f.lessX, f.Levels = "Alice's revenue minus her power", []chart.Level{{Name: "fair share"}}
}

// curve adds a series, which leaves out the values that do not exist.
func (f *figure) curve(name string, style chart.Style, xs []float64, at func(x float64) value) {
	s := chart.Series{Name: name, Style: style}
	for _, x := range xs {
		if y := at(x); y.exists {
			s.Add(x, y.mean)
			s.Error = append(s.Error, y.margin)
		}
	}
	f.Series = append(f.Series, s)
}

// check adds simulated points to the curve before them.
func (f *figure) check(name string, xs []float64, at func(x float64) value) {
	f.curve(name+", simulated", chart.Points, xs, at)
	f.Series[len(f.Series)-1].Twin = true
}

func (f *figure) svg() ([]byte, error) {
	c := f.Chart
	if f.lessX != "" {
		c.Y.Label, c.Series = f.lessX, slices.Clone(c.Series)
		for i, s := range c.Series {
			c.Series[i].Y = make([]float64, len(s.Y))
			for k := range s.Y {
				c.Series[i].Y[k] = s.Y[k] - s.X[k]
			}
		}
	}
	return c.SVG()
}

// data lists the points, with shares as fractions.
func (f *figure) data() [][]string {
	rows := [][]string{{"series", f.X.Label, f.Y.Label, "margin"}}
	for _, s := range f.Series {
		for k := range s.X {
			margin := 0.0
			if s.Error != nil {
				margin = s.Error[k]
			}
			rows = append(rows, []string{s.Name, number(s.X[k]), number(s.Y[k]), number(margin)})
		}
	}
	return rows
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', 8, 64) }

// steps returns the grid from low to high. Its points are the numbers that one would type.
func steps(low, high, step float64) (grid []float64) {
	for i := 0.0; low+i*step <= high+step/1000; i++ {
		grid = append(grid, math.Round((low+i*step)*1e9)/1e9)
	}
	return grid
}

// few thins a short list of costly points, which only the least effort does.
func (l *lab) few(points []float64) (kept []float64) {
	for i := 0; i < len(points); i += max(l.coarseness/4, 1) {
		kept = append(kept, points[i])
	}
	return kept
}

// fine is steps for a grid that a quick run may thin.
func (l *lab) fine(low, high, step float64) []float64 {
	return steps(low, high, step*float64(l.coarseness))
}
