package chart

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

const missingLetters = "No readable font has the letters that are shown as <U+...>: install one, such as Noto Sans, or save the chart as SVG."

// letters sets text in the built-in font, and takes the letters which that lacks, such as Chinese ones, from the system's.
type letters struct {
	text.Plain
	format  format
	missing bool // some letter was in no font
}

// native reports whether the canvas can write the text itself. The library's PDF garbles all but ASCII.
func (l *letters) native(line string) bool {
	return l.format == svg || !strings.ContainsFunc(line, func(r rune) bool {
		return r > unicode.MaxASCII && (l.format == pdf || !has(builtIn(), r))
	})
}

func (l *letters) Box(line string, f font.Font) (width, height, depth vg.Length) {
	width, height, depth = l.Plain.Box(line, f)
	if !l.native(line) {
		_, width = l.outline(line, f.Size)
		return width, height, depth
	}
	for _, r := range line {
		if !has(builtIn(), r) { // the viewer of an SVG finds a font for it, in which it may be square
			width += f.Size / 4
		}
	}
	return width, height, depth
}

func (l *letters) Draw(c vg.Canvas, lines string, style text.Style, at vg.Point) {
	l.Plain.Draw(outliner{c, l, style.XAlign}, lines, style, at)
}

// outliner is a canvas that fills the outlines of the text which it cannot write.
type outliner struct {
	vg.Canvas
	letters *letters
	align   text.XAlignment
}

func (o outliner) FillString(face font.Face, at vg.Point, line string) {
	if o.letters.native(line) {
		o.Canvas.FillString(face, at, line)
		return
	}
	path, width := o.letters.outline(line, face.Font.Size)
	at.X += vg.Length(o.align) * (width - face.Width(line))
	o.Push()
	o.Translate(at)
	o.Fill(path)
	o.Pop()
}

// outline returns the shapes of a line of text that starts at the origin.
func (l *letters) outline(line string, size vg.Length) (path vg.Path, width vg.Length) {
	const em = 1024 // the pixels that glyphs are loaded at
	scale := size / vg.Length(fixed.I(em))
	point := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: width + scale*vg.Length(p.X), Y: -scale * vg.Length(p.Y)}
	}
	var spelled strings.Builder
	for _, r := range line {
		if fontWith(r) != nil {
			spelled.WriteRune(r)
		} else {
			l.missing = true
			fmt.Fprintf(&spelled, "<%U>", r)
		}
	}
	for _, r := range spelled.String() {
		f := fontWith(r) // which has loaded this glyph, so nothing below fails
		glyph, _ := f.GlyphIndex(nil, r)
		segments, _ := f.LoadGlyph(nil, glyph, fixed.I(em), nil)
		for _, s := range segments {
			a, b, c := point(s.Args[0]), point(s.Args[1]), point(s.Args[2])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
			case sfnt.SegmentOpLineTo:
				path.Line(a)
			case sfnt.SegmentOpQuadTo:
				path.QuadTo(a, b)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, b, c)
			}
		}
		advance, _ := f.GlyphAdvance(nil, glyph, fixed.I(em), 0)
		width += scale * vg.Length(advance)
	}
	return path, width
}

func builtIn() *sfnt.Font { return font.DefaultCache.Lookup(sans(10), 10).Face }

// has reports whether a font has an outline for a letter. One of coloured pictures has none.
func has(f *sfnt.Font, r rune) bool {
	glyph, err := f.GlyphIndex(nil, r)
	if err == nil && glyph != 0 {
		_, err = f.LoadGlyph(nil, glyph, fixed.I(1), nil)
	}
	return err == nil && glyph != 0
}

func fontWith(r rune) *sfnt.Font {
	if has(builtIn(), r) {
		return builtIn()
	}
	for _, f := range systemFonts() {
		if has(f, r) {
			return f
		}
	}
	return nil
}

var systemFonts = sync.OnceValue(func() []*sfnt.Font {
	home, _ := os.UserHomeDir()
	return fontsIn(home+"/.local/share/fonts", home+"/.fonts", home+"/Library/Fonts", "/usr/share/fonts", "/usr/local/share/fonts",
		"/System/Library/Fonts", "/Library/Fonts", os.Getenv("WINDIR")+"/Fonts")
})

// fontsIn opens the fonts under some folders, and leaves their files open. It skips what it cannot read.
func fontsIn(folders ...string) (fonts []*sfnt.Font) {
	var paths []string
	for _, folder := range folders {
		_ = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error {
			if slices.Contains([]string{".ttf", ".otf", ".ttc"}, strings.ToLower(filepath.Ext(path))) {
				paths = append(paths, path)
			}
			return nil
		})
	}
	// A family's plain member tends to have its shortest name.
	name := func(path string) int {
		return len(strings.TrimSuffix(filepath.Base(path[:len(path)-len(".ttf")]), "-Regular"))
	}
	slices.SortStableFunc(paths, func(a, b string) int { return name(a) - name(b) })
	for _, path := range paths {
		if f, err := openFont(path); err == nil {
			fonts = append(fonts, f)
		}
	}
	return fonts
}

func openFont(path string) (*sfnt.Font, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	collection, err := sfnt.ParseCollectionReaderAt(file)
	if err != nil {
		return nil, err
	}
	return collection.Font(0)
}
