package episode

import (
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/env"
)

// run is blocks in a row that are alike. A long run is drawn as one block with its count.
type run struct {
	miner  byte
	hidden bool
	count  int
}

func runsOf(c env.Chain) (runs []run) {
	const longest = 4 // that is drawn block by block
	for start, end := 0, 0; start < len(c.Miners); start = end {
		shown := len(c.Miners) - c.Hidden
		for end = start + 1; end < len(c.Miners) && end != shown && c.Miners[end] == c.Miners[start]; {
			end++
		}
		if end-start > longest {
			runs = append(runs, run{c.Miners[start], start >= shown, end - start})
			continue
		}
		for range end - start {
			runs = append(runs, run{c.Miners[start], start >= shown, 1})
		}
	}
	return runs
}

// Line draws Alice's branch and the public chain on one line, as in "[A](A) vs [?]".
func Line(p env.Picture) string {
	var sides [2]string
	for i, c := range p.Chains[:2] {
		for _, r := range runsOf(c) {
			if r.hidden {
				sides[i] += fmt.Sprintf("(%c)", r.miner)
			} else {
				sides[i] += fmt.Sprintf("[%c]", r.miner)
			}
			if r.count > 1 {
				sides[i] += fmt.Sprint("x", r.count)
			}
		}
		if sides[i] == "" {
			sides[i] = "-"
		}
	}
	return sides[0] + " vs " + sides[1]
}

// Sketch draws a picture as a small SVG element, which needs [Style].
func Sketch(p env.Picture) string {
	const scale = 0.65
	body, width := sketch(p)
	return fmt.Sprintf(`<svg class="tree sketch" viewBox="0 0 %d %d" width="%.0f" role="img" aria-label="%s">%s</svg>`,
		width, cellHeight*len(p.Chains), scale*float64(width), Line(p), body)
}

// sketch gives each chain a row, and lets all of them grow from the start of the round.
func sketch(p env.Picture) (body string, width int) {
	var back, front strings.Builder
	rootX, rootY := cellWidth/2, cellHeight*len(p.Chains)/2
	width = cellWidth
	for row, c := range p.Chains {
		x, y, fromX, fromY := rootX+cellWidth, cellHeight*row+cellHeight/2, rootX, rootY
		for _, r := range runsOf(c) {
			fmt.Fprintf(&back, `<path d="M%d %dL%d %d"/>`, fromX+side/2, fromY, x-side/2, y)
			class := strings.Replace(string(r.miner), "?", "start", 1)
			if r.hidden {
				class += " hidden"
			}
			front.WriteString(square(class, string(r.miner), x, y) + "</g>")
			if r.count > 1 {
				fmt.Fprintf(&front, `<text x="%d" y="%d">×%d</text>`, x+side/2+3, y+5, r.count)
				x += cellWidth
			}
			x, fromX, fromY = x+cellWidth, x, y
		}
		width = max(width, x-cellWidth/2)
	}
	return back.String() + square("start", "", rootX, rootY) + "</g>" + front.String(), width
}
