package explain

import (
	_ "embed" // for the template
	"html/template"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/episode"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/webpage"
)

//go:embed page.html
var pageSource string

var pageTemplate = webpage.Template{Command: "explain", Source: pageSource, Funcs: template.FuncMap{
	"percent": percent,
	"sketch":  sketch,
	"colour":  func(term int) int { return term % colours },
	"next":    func(i int) int { return i + 1 },
}}

// colours is how many the style sheet has for moves.
const colours = 8

func sketch(s *Situation) template.HTML {
	if s.race == nil {
		return ""
	}
	return template.HTML(episode.Sketch(s.picture)) // it holds no text of a user's
}

// Page is a report with what else its page shows.
type Page struct {
	*Report
	Title   string
	Facts   [][2]string // the game, the revenue and their like, each under a name
	Rows    int
	Episode *episode.Episode
}

// HTML returns one page that needs no other file.
func (p Page) HTML() ([]byte, error) {
	trees := make([]template.HTML, len(p.Episode.Frames))
	for i := range trees {
		trees[i] = template.HTML(p.Episode.Tree(i)) // it holds no text of a user's
	}
	return pageTemplate.HTML(map[string]any{
		"Page": p, "Sheet": p.sheet(max(p.Rows, 41)), "Defined": p.game.Defined(), "Race": p.inRace(), "Sections": p.sections(p.Rows),
		"Trees": trees, "TreeStyle": template.CSS(episode.Style),
	})
}
