package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// colours are Okabe and Ito's, less the yellow, which is faint on white.
var colours = []color.Color{
	color.RGBA{0x00, 0x72, 0xb2, 0xff}, // blue
	color.RGBA{0xd5, 0x5e, 0x00, 0xff}, // vermilion
	color.RGBA{0x00, 0x9e, 0x73, 0xff}, // bluish green
	color.RGBA{0xcc, 0x79, 0xa7, 0xff}, // reddish purple
	color.RGBA{0xe6, 0x9f, 0x00, 0xff}, // orange
	color.RGBA{0x56, 0xb4, 0xe9, 0xff}, // sky blue
	color.Black,
}

var dashes = [][]vg.Length{nil, {6, 3}, {2, 2}, {8, 2, 2, 2}, {11, 4}, {4, 2, 1, 2, 1, 2}}

// Filled and hollow markers alternate, so that two series on the same spot both show.
var markers = []marker{
	{corners: 20, filled: true}, {corners: 4, turn: 45}, {corners: 3, turn: 90, filled: true}, {corners: 4, filled: true},
	{corners: 3, turn: 270}, {corners: 20}, {corners: 4, turn: 45, filled: true}, {corners: 3, turn: 90},
}

// marker is a regular polygon. The library's own outlines are too thin to show a colour.
type marker struct {
	corners int
	turn    float64 // of the first corner, in degrees
	filled  bool
}

func (m marker) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, centre vg.Point) {
	radius := style.Radius * (0.7 + 1.3/vg.Length(m.corners)) // so that all look equally large
	var outline vg.Path
	for i := range m.corners {
		y, x := math.Sincos(2 * math.Pi * (m.turn/360 + float64(i)/float64(m.corners)))
		corner := centre.Add(vg.Point{X: radius * vg.Length(x), Y: radius * vg.Length(y)})
		if i == 0 {
			outline.Move(corner)
		} else {
			outline.Line(corner)
		}
	}
	outline.Close()
	if m.filled {
		c.Fill(outline)
		return
	}
	c.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 1.2})
	c.Stroke(outline)
}

// look sets a series apart, even in grey.
type look struct {
	line   draw.LineStyle
	marker draw.GlyphStyle
}

func lookOf(nth int) look {
	colour := colours[nth%len(colours)]
	return look{
		draw.LineStyle{Color: colour, Width: 1.5, Dashes: dashes[nth%len(dashes)]},
		draw.GlyphStyle{Color: colour, Radius: 3.5, Shape: markers[nth%len(markers)]},
	}
}

func levelStyle(nth int) draw.LineStyle {
	return draw.LineStyle{Color: color.Gray{Y: 80}, Width: 0.75, Dashes: dashes[(nth+1)%len(dashes)]}
}
