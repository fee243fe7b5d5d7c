package chart

import (
	"image/color"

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

var markers = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.SquareGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
	draw.BoxGlyph{}, draw.RingGlyph{}, draw.PlusGlyph{}, draw.TriangleGlyph{},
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
		draw.GlyphStyle{Color: colour, Radius: 2.75, Shape: markers[nth%len(markers)]},
	}
}

func levelStyle(nth int) draw.LineStyle {
	return draw.LineStyle{Color: color.Gray{Y: 80}, Width: 0.75, Dashes: dashes[(nth+1)%len(dashes)]}
}
