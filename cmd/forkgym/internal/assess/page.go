package assess

import (
	_ "embed" // for the template
	"fmt"
	"math"
	"slices"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/webpage"
	"github.com/forkgym/forkgym/internal/chart"
)

//go:embed page.html
var pageSource string

var pageTemplate = webpage.Template{Command: "assess", Source: pageSource}

// rarest is the least rate of reorgs that is drawn.
const rarest = 1e-12

type picture struct {
	Title, Caption string
	Image          []byte
}

// page needs no other file. The rows must have their curves.
func (r Report) page() ([]byte, error) {
	var pictures []picture
	for _, c := range []chart.Chart{r.revenuePlot(), r.reorgPlot()} {
		if !slices.ContainsFunc(c.Series, func(s chart.Series) bool { return len(s.X) > 0 }) {
			continue
		}
		caption := c.Caption
		c.Caption = "" // as text it can wrap, and be read on a phone
		svg, err := c.SVG()
		if err != nil {
			return nil, err
		}
		pictures = append(pictures, picture{c.Title, caption + r.plotCaps(), svg})
	}
	cells := r.cells()
	return pageTemplate.HTML(map[string]any{
		"Attacker": verdict{Assessment: r.Rows[0]}.attacker(), "Depth": r.Rows[0].Depth,
		"Headings": cells[0], "Rows": cells[1:], "CSV": r.csv(), "Pictures": pictures, "Passages": r.passages(),
	})
}

func (r Report) plotCaps() string {
	highest := 0
	for _, a := range r.Rows {
		highest = max(highest, a.Curves.Cap)
	}
	if highest == 0 {
		return ""
	}
	return fmt.Sprintf(" The curves are for a cap of at most %d, so without one they may lie higher.", highest)
}

func (r Report) revenuePlot() chart.Chart {
	c := chart.Chart{
		Title: "Revenue against power", Caption: "Cheating pays where a curve lies above that of honest play.",
		X: chart.Axis{Label: "her hash power", Percent: true}, Y: chart.Axis{Label: "her best share of the rewards", Percent: true},
	}
	var honest []chart.Series
	for _, a := range r.Rows {
		c.Series = append(c.Series, chart.Series{Name: plain.Line(a.Protocol), Style: chart.LineAndPoints, X: a.Curves.Powers, Y: a.Curves.Revenue})
		same := func(s chart.Series) bool { return math.Abs(s.Y[0]-a.Curves.Honest[0]) < 1e-9 }
		if a.Curves.Honest == nil || slices.ContainsFunc(honest, same) {
			continue
		}
		honest = append(honest, chart.Series{Name: "honest in " + plain.Line(a.Protocol), Style: chart.Reference, X: a.Curves.Powers, Y: a.Curves.Honest})
	}
	if len(honest) == 1 { // only delay makes it differ
		honest[0].Name = "honest play"
	}
	c.Series = append(honest, c.Series...) // so that it hides none of them
	return c
}

func (r Report) reorgPlot() chart.Chart {
	c := chart.Chart{
		Title: "Reorgs against depth", Caption: "The most reorgs of at least some depth that she can force. Curves may coincide, and rates below 10⁻¹² are left out.",
		X: chart.Axis{Label: "depth, in blocks"}, Y: chart.Axis{Label: "reorgs for each block mined", Log: true},
	}
	least, most := 1.0, rarest
	for _, a := range r.Rows {
		s := chart.Series{Name: plain.Line(a.Protocol), Style: chart.LineAndPoints}
		for i, rate := range a.Curves.Reorgs {
			if rate >= rarest {
				s.Add(float64(a.Curves.Depths[i]), rate)
				least, most = min(least, rate), max(most, rate)
			}
		}
		c.Series, c.X.Ticks = append(c.Series, s), append(c.X.Ticks, s.X...)
	}
	slices.Sort(c.X.Ticks)
	c.X.Ticks = slices.Compact(c.X.Ticks)
	for decade := int(math.Floor(math.Log10(most))); most > 1000*least && math.Pow10(decade) >= least; decade-- { // 1, 2, 5 would crowd the axis
		c.Y.Ticks = append(c.Y.Ticks, math.Pow10(decade))
	}
	return c
}
