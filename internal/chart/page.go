package chart

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/forkgym/forkgym/internal/files"
)

// Sizes, in points. The legend adds to the width, and the caption to the height.
const (
	plotWidth, plotHeight   = 420, 290
	panelWidth, panelHeight = 250, 200 // of a chart among several
	margin                  = 10
	pngDPI                  = 144
)

// Page is charts in a grid, with one legend. A series has its look by its place in its chart, so each chart lists
// them all, the empty ones too.
type Page struct {
	Charts  []Chart
	Caption string
}

// A format is the ending of its files.
type format string

const svg, pdf, raster format = ".svg", ".pdf", ".png"

func (f format) canvas(width, height vg.Length) vg.CanvasWriterTo {
	switch f {
	case svg:
		return vgsvg.New(width, height)
	case pdf:
		return pdfCanvas{vgpdf.New(width, height)}
	}
	return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
}

// pdfCanvas keeps translucent colours, which the library's would darken by their alpha.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) SetColor(colour color.Color) {
	c.Canvas.SetColor(color.RGBA(color.NRGBAModel.Convert(cmp.Or[color.Color](colour, color.Black)).(color.NRGBA)))
}

func (c Chart) page() Page { return Page{[]Chart{c}, c.Caption} }

// SVG returns the chart as an SVG image.
func (c Chart) SVG() ([]byte, error) { return c.page().render(svg) }

// PNG returns the chart as a PNG image.
func (c Chart) PNG() ([]byte, error) { return c.page().render(raster) }

// Save writes the chart as [Page.Save] does.
func (c Chart) Save(path string) error { return c.page().Save(path) }

// Save writes the page as SVG or PDF if the path ends so, and otherwise as PNG.
func (p Page) Save(path string) error {
	image, err := p.render(format(strings.ToLower(filepath.Ext(path))))
	if err != nil {
		return err
	}
	return files.Write(path, image)
}

func (p Page) render(f format) ([]byte, error) {
	letters := &letters{Plain: text.Plain{Fonts: font.DefaultCache}, format: f}
	legend := newLegend(letters)
	var plots []*plot.Plot
	for _, c := range p.Charts {
		if err := c.check(); err != nil {
			return nil, fmt.Errorf("cannot draw the chart %q: %w", c.Title, err)
		}
		plots = append(plots, c.plot(letters, legend))
	}
	columns, cell := int(math.Ceil(math.Sqrt(float64(len(plots))))), vg.Point{X: panelWidth, Y: panelHeight}
	if len(plots) == 1 {
		cell = vg.Point{X: plotWidth, Y: plotHeight}
	} else if len(plots) == 3 {
		columns = 3
	}
	key := legend.Rectangle(draw.Canvas{}).Size()
	width := cell.X * vg.Length(columns)
	height := max(cell.Y*vg.Length((len(plots)+columns-1)/columns), key.Y+4*margin)

	small := legend.TextStyle
	small.Font, small.Color, small.YAlign = sans(8.5), color.Gray{Y: 80}, draw.YBottom
	caption, captionHeight := wrap(p.Caption, small, width+key.X), vg.Length(0)
	if letters.missing {
		caption = wrap(p.Caption+" "+missingLetters, small, width+key.X)
	}
	if caption != "" {
		captionHeight = small.Height(caption) + margin
	}
	canvas := f.canvas(width+key.X+3*margin, height+captionHeight)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())

	for i, one := range plots {
		left, top := cell.X*vg.Length(i%columns), cell.Y*vg.Length(i/columns)
		right, bottom := width-left-cell.X, height-top-cell.Y
		if len(plots) > 1 { // they keep a distance
			right, bottom = right+margin, bottom+margin
		}
		one.Draw(draw.Crop(page, margin+left, -key.X-2*margin-right, margin+captionHeight+bottom, -margin-top))
	}
	page.FillText(small, vg.Point{X: margin, Y: margin}, caption)
	legend.Draw(draw.Crop(page, width+2*margin, 0, 0, -3*margin))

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
