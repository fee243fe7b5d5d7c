package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/forkgym/forkgym/internal/files"
)

// Sizes, in points. The legend adds to the width, and the caption to the height.
const (
	plotWidth  = 420
	plotHeight = 290
	margin     = 10
	pngDPI     = 144
)

// SVG returns the chart as an SVG image.
func (c Chart) SVG() ([]byte, error) {
	return c.render(func(width, height vg.Length) vg.CanvasWriterTo { return vgsvg.New(width, height) })
}

// PNG returns the chart as a PNG image.
func (c Chart) PNG() ([]byte, error) {
	return c.render(func(width, height vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
	})
}

// Save writes the chart as SVG if the path ends in .svg, and otherwise as PNG.
func (c Chart) Save(path string) error {
	encode := c.PNG
	if strings.EqualFold(filepath.Ext(path), ".svg") {
		encode = c.SVG
	}
	image, err := encode()
	if err != nil {
		return err
	}
	return files.Write(path, image)
}

func (c Chart) render(newCanvas func(width, height vg.Length) vg.CanvasWriterTo) ([]byte, error) {
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("cannot draw the chart %q: %w", c.Title, err)
	}
	p, legend := c.plot()
	legendWidth := legend.Rectangle(draw.Canvas{}).Size().X
	small := legend.TextStyle
	small.Font, small.Color, small.YAlign = sans(8.5), color.Gray{Y: 80}, draw.YBottom
	caption, captionHeight := wrap(c.Caption, small, plotWidth+legendWidth), vg.Length(0)
	if caption != "" {
		captionHeight = small.Height(caption) + margin
	}
	canvas := newCanvas(plotWidth+legendWidth+3*margin, plotHeight+captionHeight)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())

	p.Draw(draw.Crop(page, margin, -legendWidth-2*margin, margin+captionHeight, -margin))
	page.FillText(small, vg.Point{X: margin, Y: margin}, caption)
	legend.Draw(draw.Crop(page, plotWidth+2*margin, 0, 0, -3*margin))

	var image bytes.Buffer
	_, err := canvas.WriteTo(&image)
	return image.Bytes(), err
}

// wrap breaks text into lines of at most a width.
func wrap(text string, style draw.TextStyle, width vg.Length) string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && style.Width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}

func (c Chart) plot() (*plot.Plot, plot.Legend) {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = c.Title, sans(12), margin
	legend.TextStyle.Font, legend.Top, legend.Left = sans(10), true, true
	legend.ThumbnailWidth, legend.Padding = 28, 4

	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 215}, color.Gray{Y: 215}
	p.Add(grid)

	nth := -1
	for _, s := range c.Series {
		if s.Style != Reference && (!s.Twin || nth < 0) {
			nth++
		}
		if len(s.X) > 0 {
			legend.Add(s.Name, s.addTo(p, lookOf(max(nth, 0)))...)
		}
	}
	for i, level := range c.Levels {
		line := plotter.NewFunction(func(float64) float64 { return level.Y })
		line.LineStyle, line.Samples = levelStyle(i), 2
		p.Add(line)
		p.Y.Min, p.Y.Max = min(p.Y.Min, level.Y), max(p.Y.Max, level.Y)
		legend.Add(level.Name, line)
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)
	return p, legend
}

// addTo draws the series, and returns what stands for it in the legend.
func (s Series) addTo(p *plot.Plot, look look) (thumbnails []plot.Thumbnailer) {
	points := make(plotter.XYs, len(s.X))
	for i := range points {
		points[i] = plotter.XY{X: s.X[i], Y: s.Y[i]}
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
