package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/chart"
)

// floorShare is the least gap that the logarithmic axis shows, as a share of a game's bound. It is below a quick sample's error.
const floorShare = 1e-4

const caption = "The gap is the game's proven upper bound less what the policy earns, so lower is better. " +
	"A line is the mean over seeds, and its band their range. Gaps below a ten-thousandth of the bound are drawn there."

// figure draws the gap against the steps of training, with a chart for each game.
func (r *Report) figure() chart.Page {
	first, last := math.Inf(1), 0.0
	for _, p := range r.Points() {
		if p.Steps > 0 {
			first, last = min(first, float64(p.Steps)), max(last, float64(p.Steps))
		}
	}
	if last == 0 { // no agent was trained
		first, last = 1e4, 1e6
	} else if first == last {
		first /= 10
	}

	page := chart.Page{Caption: caption}
	for _, g := range r.games {
		c := chart.Chart{Title: g.name, X: chart.Axis{Label: "steps", Log: true, Count: true}, Y: chart.Axis{Label: "gap", Log: true}}
		floor := floorShare * g.scale()
		for _, agent := range r.agents {
			c.Series = append(c.Series, seriesOf(agent, g.runs[agent], first, last, floor))
		}
		if gap := g.memorylessGap(); gap > floor {
			c.Series = slices.Insert(c.Series, 0, chart.Series{Name: "best without memory", Style: chart.Reference, X: []float64{first, last}, Y: []float64{gap, gap}})
		}
		page.Charts = append(page.Charts, c)
	}
	return page
}

// scale returns the size of the game's figures.
func (g *game) scale() float64 {
	if bound := math.Abs(g.sample.Landmarks().Upper); bound > 0 {
		return bound
	}
	return 1
}

// seriesOf averages an agent's runs on a game. Their points may lie at different steps, so it reads each
// curve at the steps of all, from where all have begun. An agent that tells no steps is a level line.
func seriesOf(agent string, runs []benchmarks.Record, first, last, floor float64) chart.Series {
	series := chart.Series{Name: agent, Style: chart.LineAndPoints}
	var curves [][]Point
	var steps []float64
	begun := 0.0
	for _, run := range runs {
		curve := curveOf(agent, run)
		curves, begun = append(curves, curve), max(begun, float64(curve[0].Steps))
		for _, p := range curve {
			steps = append(steps, float64(p.Steps))
		}
	}
	slices.Sort(steps)
	steps = slices.DeleteFunc(slices.Compact(steps), func(x float64) bool { return x < max(begun, 1) })
	if len(steps) == 0 && len(runs) > 0 {
		series.Style, steps = chart.Line, []float64{first, last}
	} else if len(steps) > 25 {
		series.Style = chart.Line
	}
	for _, x := range steps {
		var gaps []float64
		for _, curve := range curves {
			gaps = append(gaps, gapAt(curve, x))
		}
		series.Add(x, max(stat.Mean(gaps, nil), floor))
		series.Low, series.High = append(series.Low, max(slices.Min(gaps), floor)), append(series.High, max(slices.Max(gaps), floor))
	}
	return series
}

// gapAt reads a curve between its points. After the last, the policy stays as it is.
func gapAt(curve []Point, steps float64) float64 {
	for i, next := range curve[1:] {
		if before := curve[i]; steps < float64(next.Steps) {
			return before.Gap + (next.Gap-before.Gap)*(steps-float64(before.Steps))/float64(next.Steps-before.Steps)
		}
	}
	return curve[len(curve)-1].Gap
}
