// Package chart draws all of the project's plots in one style: colours that
// colour-blind readers can tell apart, doubled by dashes and markers, and a
// legend beside the data, where it hides nothing.
package chart

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Chart is a plot of one or more series.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Levels []Level

	Caption string // small print under the plot, which is wrapped to fit
}

// Axis is one dimension of a chart. Its range follows from the data.
type Axis struct {
	Label   string
	Percent bool      // show fractions as percentages
	Count   bool      // show thousands as k, and millions as M
	Log     bool      // use a logarithmic scale
	Ticks   []float64 // where to put the labels, if not left to the chart
}

// Style says how a series is drawn.
type Style int

// The styles.
const (
	Line Style = iota
	Points
	LineAndPoints
	Marks     // a large ring around each point, which singles out points of its twin
	Reference // a broad grey line, which still shows under a series that runs along it
)

// Series is a named run of points.
type Series struct {
	Name  string
	Style Style
	X, Y  []float64
	Error []float64 // half the height of each point's error bar, or nil

	Low, High []float64 // the edges of a band around the points, or nil

	// Twin gives it the colour and the marker of the series before it, as suits
	// a measurement beside its theory.
	Twin bool
}

// Add appends a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// Level is a horizontal reference line.
type Level struct {
	Name string
	Y    float64
}

// check refuses what would make the plotting library panic or draw nonsense.
func (c Chart) check() error {
	points := 0
	for _, s := range c.Series {
		if len(s.Y) != len(s.X) || s.Error != nil && len(s.Error) != len(s.X) {
			return fmt.Errorf("series %q has %d x values, %d y values and %d errors", s.Name, len(s.X), len(s.Y), len(s.Error))
		}
		if len(s.Low) != len(s.High) || s.Low != nil && len(s.Low) != len(s.X) {
			return fmt.Errorf("series %q has %d x values, and a band from %d to %d values", s.Name, len(s.X), len(s.Low), len(s.High))
		}
		ys := slices.Concat(s.Y, s.Low, s.High)
		for i, e := range s.Error {
			ys = append(ys, s.Y[i]-e, s.Y[i]+e)
		}
		if err := errors.Join(c.X.check(s.X...), c.Y.check(ys...)); err != nil {
			return fmt.Errorf("series %q: %w", s.Name, err)
		}
		points += len(s.X)
	}
	for _, level := range c.Levels {
		if err := c.Y.check(level.Y); err != nil {
			return fmt.Errorf("level %q: %w", level.Name, err)
		}
	}
	if points == 0 {
		return errors.New("it has no points")
	}
	return nil
}

func (a Axis) check(values ...float64) error {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) || a.Log && v <= 0 {
			return fmt.Errorf("%v has no place on the axis %q", v, a.Label)
		}
	}
	return nil
}
