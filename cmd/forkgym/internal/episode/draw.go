package episode

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

// Sizes of a drawing, in its own units.
const (
	columns    = 9 // the heights that are shown, unless a round needs more
	cellWidth  = 40
	cellHeight = 38
	side       = 26 // of a block
	labelWidth = 52
	headHeight = 18
	lineHeight = 20
)

// Style is the style sheet of the drawings. The colours are those of the charts.
const Style = `.tree { font: 12px system-ui, sans-serif; fill: #1a1a1a; }
.tree .paid { fill: #dedede; }
.tree .aside { fill: #555; font-size: 11px; }
.tree g { color: #d55e00; } .tree .A { color: #0072b2; } .tree .H { color: #00795a; }
.tree g rect { fill: currentColor; stroke: currentColor; stroke-width: 2; }
.tree g text { fill: #fff; font-weight: 700; text-anchor: middle; }
.tree path { fill: none; stroke: #555; stroke-width: 1.5; }
.tree path.either { stroke-dasharray: 2 3; }
.tree .start, .tree .lost { color: #767676; }
.tree .hidden rect, .tree .lost rect { fill: #fff; } .tree .hidden text, .tree .lost text { fill: currentColor; }
.tree .hidden rect { stroke-dasharray: 4 3; }
.tree .lost path { stroke: currentColor; }
.tree .unseen { opacity: .35; }`

func (t *tree) top() int {
	return slices.MaxFunc(t.blocks, func(a, b block) int { return a.height - b.height }).height
}

// scroll returns the lowest height to draw. It moves on only as far as it must, and never past the start of the round.
func (t *tree) scroll(first int) int {
	return min(max(first, t.top()-columns+1), t.blocks[t.root].height)
}

// width leaves room for at least so many heights.
func (e *Episode) width(f *Frame, least int) int {
	if e.miners == nil {
		_, width := sketch(f.picture)
		return max(width, labelWidth+cellWidth*least)
	}
	return labelWidth + cellWidth*max(least, f.tree.top()-f.first+1)
}

func (e *Episode) height() int { return headHeight + cellHeight*max(len(e.miners), 2) }

// Tree draws a frame as an SVG element, which needs [Style]. Each miner has a row, and the chains grow to the right.
// A protocol's frame is a sketch of its two branches, and a user's rules have nothing to draw.
func (e *Episode) Tree(frame int) string {
	f := &e.Frames[frame]
	if f.picture.Chains == nil {
		return ""
	}
	return fmt.Sprintf(`<svg class="tree" viewBox="0 0 %d %d" role="img" aria-label="The blocks after slot %d">%s</svg>`, e.width(f, columns), e.height(), frame+1, e.draw(f))
}

func (e *Episode) draw(f *Frame) string {
	if e.miners == nil {
		body, _ := sketch(f.picture)
		return body
	}
	t := &f.tree
	centre := func(i int) (x, y int) {
		b := t.blocks[i]
		if i == 0 {
			b.miner = henry
		}
		return labelWidth + cellWidth*(b.height-f.first) + cellWidth/2, headHeight + cellHeight*e.row(b.miner) + cellHeight/2
	}
	var back, front strings.Builder
	fmt.Fprintf(&back, `<rect class="paid" x="%d" y="1" width="12" height="12"/><text class="aside" x="%d" y="11">paid</text>`, labelWidth, labelWidth+16)
	for i := t.root; i != none && t.blocks[i].height >= f.first; i = t.blocks[i].parent {
		if t.unsure(i) {
			continue
		}
		x, y := centre(i)
		fmt.Fprintf(&back, `<rect class="paid" x="%d" y="%d" width="%d" height="%d"/>`, x-cellWidth/2, y-cellHeight/2, cellWidth, cellHeight)
	}
	for row, m := range e.miners {
		fmt.Fprintf(&back, `<text y="%d">%s</text>`, headHeight+cellHeight*row+cellHeight/2+4, m.name)
	}

	for i, b := range t.blocks {
		// A lost block gives way to a newer one in its place, and to one that lives.
		rival := func(n block) bool { return n.height == b.height && n.miner == b.miner }
		living := func(n block) bool { return n.live && rival(n) }
		if b.height < f.first || t.lost(i) && (slices.ContainsFunc(t.blocks[i+1:], rival) || slices.ContainsFunc(t.blocks, living)) {
			continue
		}
		x, y := centre(i)
		letter, class := string(b.miner), string(b.miner)
		edge := ""
		switch {
		case i == 0:
			letter, class = "", "start"
		case t.lost(i):
			class = "lost"
		}
		if b.orParent != none {
			edge = "either"
		}
		if !b.published {
			class += " hidden"
			if b.miner != alice {
				class, edge = class+" unseen", "unseen"
			}
		}
		for _, parent := range []int{b.parent, b.orParent} {
			if parent != none && b.height > f.first {
				fromX, fromY := centre(parent)
				fmt.Fprintf(&back, `<path class="%s" d="M%d %dL%d %d"/>`, edge, fromX+side/2, fromY, x-side/2, y)
			}
		}
		front.WriteString(square(class, letter, x, y))
		if t.lost(i) {
			fmt.Fprintf(&front, `<path d="M%d %dl%d -%[3]d"/>`, x-side/2, y+side/2, side)
		}
		front.WriteString("</g>")
	}
	return back.String() + front.String()
}

// square opens the group of a block.
func square(class, letter string, x, y int) string {
	return fmt.Sprintf(`<g class="%s"><rect x="%d" y="%d" width="%d" height="%[4]d" rx="4"/><text x="%d" y="%d">%s</text>`, class, x-side/2, y-side/2, side, x, y+4, letter)
}

// Storyboard draws all frames under each other, each with its story, as an SVG file.
func (e *Episode) Storyboard(title string) []byte {
	const margin, storyWidth, letters = 12, 290, 37 // so many letters fit the story's width
	var body strings.Builder
	top, width := margin, 0
	for i := range e.Frames {
		f := &e.Frames[i]
		lines := wrap(f.Story, letters)
		fmt.Fprintf(&body, "\n"+`<svg x="%d" y="%d" overflow="visible"><text y="13" font-size="14" font-weight="700">Slot %d</text>`, margin, top, i+1)
		for n, line := range lines {
			fmt.Fprintf(&body, `<text y="%d" font-size="14">%s</text>`, 13+lineHeight*(n+1), line)
		}
		fmt.Fprintf(&body, `<svg x="%d" overflow="visible">%s</svg></svg>`, storyWidth, e.draw(f))
		top, width = top+max(e.height(), lineHeight*(len(lines)+1))+2*margin, max(width, storyWidth+e.width(f, 0)+2*margin)
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" class="tree" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d">
<title>%s</title>
<style>%s</style>
<rect width="100%%" height="100%%" fill="#fff"/>%s
</svg>
`, width, top-margin, html.EscapeString(title), Style, body.String())
}

// wrap puts each sentence on a line of its own, and breaks those that have more letters than fit.
func wrap(story string, letters int) (lines []string) {
	for word := range strings.FieldsSeq(story) {
		if last := len(lines) - 1; last >= 0 && !strings.HasSuffix(lines[last], ".") && len(lines[last])+1+len(word) <= letters {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
