package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// legend lists a name once, however many charts have it.
type legend struct {
	plot.Legend
	listed map[string]bool
}

func newLegend(letters text.Handler) *legend {
	l := &legend{plot.NewLegend(), map[string]bool{}}
	l.TextStyle.Font, l.TextStyle.Handler, l.Top, l.Left = sans(10), letters, true, true
	l.ThumbnailWidth, l.Padding = 28, 4
	return l
}

func (l *legend) add(name string, thumbnails ...plot.Thumbnailer) {
	if !l.listed[name] {
		l.listed[name] = true
		l.Add(name, thumbnails...)
	}
}

func (c Chart) plot(letters text.Handler, legend *legend) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = c.Title, sans(12), margin
	p.Title.TextStyle.Handler, p.X.Label.TextStyle.Handler, p.Y.Label.TextStyle.Handler = letters, letters, letters

	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 215}, color.Gray{Y: 215}
	p.Add(grid)

	nth := -1
	for _, s := range c.Series {
		if s.Style != Reference && (!s.Twin || nth < 0) {
			nth++
		}
		if len(s.X) > 0 {
			legend.add(s.Name, s.addTo(p, lookOf(max(nth, 0)))...)
		}
	}
	for i, level := range c.Levels {
		line := plotter.NewFunction(func(float64) float64 { return level.Y })
		line.LineStyle, line.Samples = levelStyle(i), 2
		p.Add(line)
		p.Y.Min, p.Y.Max = min(p.Y.Min, level.Y), max(p.Y.Max, level.Y)
		legend.add(level.Name, line)
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)
	return p
}

// addTo draws the series, and returns what stands for it in the legend.
func (s Series) addTo(p *plot.Plot, look look) (thumbnails []plot.Thumbnailer) {
	points := make(plotter.XYs, len(s.X))
	for i := range points {
		points[i] = plotter.XY{X: s.X[i], Y: s.Y[i]}
	}
	if len(s.Low) > 1 {
		band := make(plotter.XYs, 2*len(points))
		for i, x := range s.X {
			band[i], band[len(band)-1-i] = plotter.XY{X: x, Y: s.Low[i]}, plotter.XY{X: x, Y: s.High[i]}
		}
		tint := color.NRGBAModel.Convert(look.line.Color).(color.NRGBA)
		tint.A = 45
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{band}, Color: tint})
	}
	if slices.ContainsFunc(s.Error, func(e float64) bool { return e != 0 }) {
		bars := &plotter.YErrorBars{XYs: points, LineStyle: draw.LineStyle{Color: look.line.Color, Width: 0.75}, CapWidth: 4}
		for _, e := range s.Error {
			bars.YErrors = append(bars.YErrors, struct{ Low, High float64 }{e, e})
		}
		p.Add(bars)
	}
	switch s.Style {
	case Marks:
		look.marker.Shape, look.marker.Radius = marker{corners: 24}, 8
	case Reference:
		look.line = draw.LineStyle{Color: color.Gray{Y: 205}, Width: 5}
	}
	if s.Style != Points && s.Style != Marks {
		line := &plotter.Line{XYs: points, LineStyle: look.line}
		p.Add(line)
		thumbnails = append(thumbnails, line)
	}
	if s.Style != Line && s.Style != Reference {
		markers := &plotter.Scatter{XYs: points, GlyphStyle: look.marker}
		p.Add(markers)
		thumbnails = append(thumbnails, markers)
	}
	return thumbnails
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}
