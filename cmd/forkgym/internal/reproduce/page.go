package reproduce

import (
	"bytes"
	"context"
	_ "embed" // for the template
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/webpage"
	"github.com/forkgym/forkgym/internal/files"
)

const (
	pageName    = "index.html"
	maxPageSize = 64 << 20
)

//go:embed page.html
var pageSource string

var pageTemplate = webpage.Template{Command: "reproduce", Source: pageSource}

// prepare finds out before the work whether its results can be saved.
func prepare(folder string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder %s: %w", folder, errors.Unwrap(err))
	}
	path := filepath.Join(folder, pageName)
	switch old, err := files.Read(path, maxPageSize); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !bytes.Contains(old, []byte(pageTemplate.Signature())):
		return fmt.Errorf("%s was not made by reproduce, and would be lost: choose another folder", path)
	}
	return files.CheckWritable(path)
}

// page is what the template shows. It carries its images and data within it.
type page struct {
	Settings
	Claims   []Claim
	Verdicts map[string]int
	Summary  file
	Sections []pageSection

	files map[string][]byte // by name
}

type pageSection struct {
	Title, Text string
	Claims      []Claim
	Figures     []pageFigure
	Tables      []pageTable
}

type pageFigure struct {
	Description string
	Image, Data file
}

type pageTable struct {
	Title string
	Rows  [][]string
	Data  file
}

type file struct {
	Name    string
	Content []byte
}

func newPage(ctx context.Context, settings Settings, sections []section) (*page, error) {
	p := &page{Settings: settings, Verdicts: map[string]int{}, files: map[string][]byte{}}
	summary := [][]string{{"what", "paper", "ours", "verdict", "note"}}
	for _, s := range sections {
		if err := errors.Join(p.addSection(s), ctx.Err()); err != nil {
			return nil, err
		}
		for _, c := range s.claims {
			p.Claims = append(p.Claims, c)
			p.Verdicts[string(c.Verdict)]++
			summary = append(summary, []string{c.What, c.Paper, c.Ours, string(c.Verdict), c.Note})
		}
	}
	p.Summary = p.addCSV("summary", summary)
	return p, nil
}

func (p *page) add(name string, content []byte) file {
	p.files[name] = content
	return file{name, content}
}

func (p *page) addCSV(name string, rows [][]string) file { return p.add(name+".csv", plain.CSV(rows)) }

func (p *page) addSection(s section) error {
	shown := pageSection{Title: s.title, Text: s.text, Claims: s.claims}
	for _, f := range s.figures {
		svg, err := f.svg()
		if err != nil {
			return err
		}
		shown.Figures = append(shown.Figures, pageFigure{
			Description: fmt.Sprintf("%s: %s against %s", f.Title, f.Y.Label, f.X.Label),
			Image:       p.add(f.name+".svg", svg), Data: p.addCSV(f.name, f.data()),
		})
	}
	for _, t := range s.tables {
		shown.Tables = append(shown.Tables, pageTable{t.title, t.rows, p.addCSV(t.name, t.rows)})
	}
	p.Sections = append(p.Sections, shown)
	return nil
}

// write replaces no file until all are ready, so that those of two runs are not left mixed.
func (p *page) write(folder string) error {
	html, err := pageTemplate.HTML(p)
	if err != nil {
		return err
	}
	p.add(pageName, html)
	return files.WriteAll(folder, p.files)
}
