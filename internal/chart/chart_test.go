package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"
)

func sample() Chart {
	x := []float64{1, 2, 4}
	return Chart{
		Title: "Revenue <script>", X: Axis{Label: "cap", Log: true, Ticks: x}, Y: Axis{Label: "share", Percent: true},
		Series: []Series{
			{Name: "theory", X: x, Y: []float64{0.1, 0.2, 0.3}},
			{Name: "a & b", Style: Points, Twin: true, X: x, Y: []float64{0.11, 0.19, 0.3}, Error: []float64{0.01, 0.02, 0.01}},
			{Name: "other", Style: LineAndPoints, X: x, Y: []float64{0.3, 0.25, 0.2}},
		},
		Levels: []Level{{"ceiling", 0.5}},
	}
}

func TestSVGKeepsTextAsText(t *testing.T) {
	svg, err := sample().SVG()
	if err != nil {
		t.Fatal(err)
	}
	var parsed struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(svg, &parsed); err != nil {
		t.Fatal(err)
	}
	// The last is a tick that only the level's height brings into range.
	for _, want := range []string{"Revenue <script>", "cap", "theory", "a & b", "ceiling", "4", "50%"} {
		if !slices.Contains(parsed.Texts, want) {
			t.Errorf("%q is not among %q", want, parsed.Texts)
		}
	}
}

func TestLegendTakesNoRoomFromTheData(t *testing.T) {
	width := func(c Chart) int {
		image, err := c.PNG()
		if err != nil {
			t.Fatal(err)
		}
		config, err := png.DecodeConfig(bytes.NewReader(image))
		if err != nil {
			t.Fatal(err)
		}
		return config.Width
	}
	wordy := sample()
	wordy.Series[0].Name = strings.Repeat("long ", 10)
	if short, long := width(sample()), width(wordy); long < short+200 {
		t.Errorf("a long name widened the image from %d only to %d", short, long)
	}
}

func TestOnePointIsEnough(t *testing.T) {
	for _, log := range []bool{false, true} {
		c := Chart{X: Axis{Log: log}, Y: Axis{Log: log}, Series: []Series{{Style: Points, X: []float64{0.5}, Y: []float64{0.5}}}}
		if svg, err := c.SVG(); err != nil || bytes.Contains(svg, []byte("NaN")) {
			t.Errorf("log %v: error %v in %s", log, err, svg)
		}
	}
}

func TestBadDataIsAnError(t *testing.T) {
	for want, spoil := range map[string]func(*Chart){
		"no points":        func(c *Chart) { c.Series = nil },
		"2 y values":       func(c *Chart) { c.Series[0].Y = c.Series[0].Y[:2] },
		"NaN has no place": func(c *Chart) { c.Series[1].Error[0] = math.NaN() },
		"0 has no place":   func(c *Chart) { c.Series[0].X[0] = 0 },
		`level "ceiling"`:  func(c *Chart) { c.Levels[0].Y = math.Inf(1) },
	} {
		c := sample()
		spoil(&c)
		if _, err := c.SVG(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
