package reproduce

import (
	"bytes"
	"context"
	_ "embed" // for the template
	"encoding/base64"
	"encoding/csv"
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/version"
)

const (
	pageName    = "index.html"
	maxPageSize = 64 << 20
	signature   = `<meta name="generator" content="forkgym reproduce">` // tells our page from a user's own
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New(pageName).Parse(pageSource))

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
	case !bytes.Contains(old, []byte(signature)):
		return fmt.Errorf("%s was not made by reproduce, and would be lost: choose another folder", path)
	}
	return files.CheckWritable(path)
}

// page is what the template shows. It carries its images and data within it.
type page struct {
	Settings
	Version  string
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
	Name, kind string
	content    []byte
}

// URL returns the file itself.
func (f file) URL() template.URL {
	return template.URL("data:" + f.kind + ";base64," + base64.StdEncoding.EncodeToString(f.content))
}

func newPage(ctx context.Context, settings Settings, sections []section) (*page, error) {
	p := &page{Settings: settings, Version: version.Number, Verdicts: map[string]int{}, files: map[string][]byte{}}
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

func (p *page) add(f file) file {
	p.files[f.Name] = f.content
	return f
}

func (p *page) addCSV(name string, rows [][]string) file {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer takes anything
	return p.add(file{name + ".csv", "text/csv", text.Bytes()})
}

func (p *page) addSection(s section) error {
	shown := pageSection{Title: s.title, Text: s.text, Claims: s.claims}
	for _, f := range s.figures {
		svg, err := f.svg()
		if err != nil {
			return err
		}
		shown.Figures = append(shown.Figures, pageFigure{
			Description: fmt.Sprintf("%s: %s against %s", f.Title, f.Y.Label, f.X.Label),
			Image:       p.add(file{f.name + ".svg", "image/svg+xml", svg}), Data: p.addCSV(f.name, f.data()),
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
	var html bytes.Buffer
	if err := pageTemplate.Execute(&html, p); err != nil {
		return err
	}
	p.files[pageName] = html.Bytes()
	return files.WriteAll(folder, p.files)
}
