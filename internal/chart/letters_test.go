package chart

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
)

// withFonts makes some files' bytes the only fonts of the system.
func withFonts(t *testing.T, fonts ...[]byte) {
	folder, usual := t.TempDir(), systemFonts
	for i, data := range fonts {
		if err := os.WriteFile(filepath.Join(folder, string(rune('a'+i))+".ttf"), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	found := fontsIn(folder, filepath.Join(folder, "missing"))
	systemFonts = func() []*sfnt.Font { return found }
	t.Cleanup(func() { systemFonts = usual })
}

// foreignLetter returns one that the Go font has, and the built-in font lacks.
func foreignLetter(t *testing.T) string {
	other, _ := sfnt.Parse(goregular.TTF)
	for r := rune(0x100); r < 0x10000; r++ {
		if has(other, r) && !has(builtIn(), r) {
			return string(r)
		}
	}
	t.Fatal("the built-in font has all letters")
	return ""
}

func TestALetterComesFromAFontOfTheSystemOrIsSpelledOut(t *testing.T) {
	letter := foreignLetter(t)
	withFonts(t, []byte("no font"), goregular.TTF)
	for _, f := range []format{raster, pdf} {
		l := &letters{Plain: text.Plain{Fonts: font.DefaultCache}, format: f}
		if shape, _ := l.outline(letter, 10); l.native(letter) || len(shape) == 0 || l.missing {
			t.Errorf("%s: %q has an outline of %d parts, and missing is %v", f, letter, len(shape), l.missing)
		}
		got, _, _ := l.Box("中", sans(10))
		want, _, _ := l.Box("<U+4E2D>", sans(10))
		if !l.missing || math.Abs(float64(got-want)) > 0.5 {
			t.Errorf("%s: a letter of no font is %v wide, not %v, and missing is %v", f, got, want, l.missing)
		}
	}
}

func TestNoNameVanishesFromTheLegend(t *testing.T) {
	withFonts(t)
	image := func(name string, f format) []byte {
		c := sample()
		c.Series[0].Name = name
		data, err := c.page().render(f)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	if bytes.Equal(image("我的", raster), image("你的", raster)) {
		t.Error("two names look alike in a PNG")
	}
	if !bytes.Contains(image("我的", svg), []byte(">我的<")) || !bytes.HasPrefix(image("我的", pdf), []byte("%PDF")) {
		t.Error("the SVG lacks the name, or the PDF is none")
	}
}
