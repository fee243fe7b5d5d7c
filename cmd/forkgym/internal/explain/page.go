package explain

import (
	"bytes"
	_ "embed" // for the template
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/episode"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/internal/version"
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
	"percent": percent,
	"letter":  letter,
	"next":    func(i int) int { return i + 1 },
}).Parse(pageSource))

// Page is a report with what else its page shows.
type Page struct {
	*Report
	Title   string
	Facts   [][2]string // the game, the revenue and their like, each under a name
	Rows    int
	Episode *episode.Episode
}

// grid is the cells of one phase, in rows from the highest lead down.
type grid struct {
	Title   string
	Columns int // one for each public length
	Rows    []gridRow
}

type gridRow struct {
	Lead  int
	Cells []*gridCell // nil where play never came
}

type gridCell struct {
	Label, Detail string
	Kinds         Mix // without the numbers of blocks
}

func letter(kind words.Kind) string { return strings.ToUpper(string(kind[:1])) }

// grids gives all phases the same rows, so that they can be read across.
func (r *Report) grids() (grids []grid) {
	byLead := func(a, b Cell) int { return a.Lead - b.Lead }
	lowest, highest := slices.MinFunc(r.Grid, byLead).Lead, slices.MaxFunc(r.Grid, byLead).Lead
	titles := map[Phase]string{Quiet: "Nothing to match", Matchable: "A match is open", Tied: "She is in a tie"}
	for _, phase := range []Phase{Quiet, Matchable, Tied} {
		cells := slices.DeleteFunc(slices.Clone(r.Grid), func(c Cell) bool { return c.Phase != phase })
		if len(cells) == 0 {
			continue
		}
		g := grid{Title: titles[phase], Columns: 1 + slices.MaxFunc(cells, func(a, b Cell) int { return a.Public - b.Public }).Public}
		for lead := highest; lead >= lowest; lead-- {
			g.Rows = append(g.Rows, gridRow{lead, make([]*gridCell, g.Columns)})
		}
		for _, c := range cells {
			g.Rows[highest-c.Lead].Cells[c.Public] = newGridCell(c)
		}
		grids = append(grids, g)
	}
	return grids
}

func newGridCell(c Cell) *gridCell {
	cell := &gridCell{Detail: fmt.Sprintf("Lead %d, public length %d, in %s of the slots: %v", c.Lead, c.Public, percent(c.Share), c.Moves)}
	for _, p := range c.Moves {
		if at := slices.IndexFunc(cell.Kinds, func(k Part) bool { return k.Kind == p.Kind }); at >= 0 {
			cell.Kinds[at].Share += p.Share
		} else {
			cell.Kinds = append(cell.Kinds, Part{words.Move{Kind: p.Kind}, p.Share})
		}
	}
	largestFirst(cell.Kinds, func(p Part) float64 { return p.Share })
	for _, p := range cell.Kinds[:min(len(cell.Kinds), 2)] {
		if p.Share >= 0.05 { // less would not show as a colour either
			cell.Label += letter(p.Kind)
		}
	}
	return cell
}

// HTML returns one page that needs no other file.
func (p Page) HTML() ([]byte, error) {
	trees := make([]template.HTML, len(p.Episode.Frames))
	for i := range trees {
		trees[i] = template.HTML(p.Episode.Tree(i)) // it holds no text of a user's
	}
	var html bytes.Buffer
	err := pageTemplate.Execute(&html, map[string]any{
		"Page": p, "Version": version.Number, "Kinds": words.Kinds(), "Grids": p.grids(), "Sections": p.sections(p.Rows),
		"Trees": trees, "TreeStyle": template.CSS(episode.Style),
	})
	return html.Bytes(), err
}
