// Package webpage gives the commands' pages one frame and one look. A page needs no other file.
package webpage

import (
	"bytes"
	_ "embed" // for the frame
	"encoding/base64"
	"html/template"

	"github.com/forkgym/forkgym/internal/version"
)

//go:embed frame.html
var frame string

// Template makes the pages of one command.
type Template struct {
	Command string
	Source  string // defines the templates "title", "style" and "body"
	Funcs   template.FuncMap
}

// Signature returns the tag that tells the command's pages from all others.
func (t Template) Signature() string {
	return `<meta name="generator" content="forkgym ` + t.Command + `">`
}

// HTML returns the page for some data.
func (t Template) HTML(data any) ([]byte, error) {
	page, err := template.New(t.Command).Funcs(t.Funcs).Funcs(template.FuncMap{
		"signature": func() template.HTML { return template.HTML(t.Signature()) },
		"version":   func() string { return version.Number },
		"csv":       embedded("text/csv"),
		"svg":       embedded("image/svg+xml"),
	}).Parse(frame + t.Source)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = page.ExecuteTemplate(&html, "frame", data)
	return html.Bytes(), err
}

// embedded returns what turns a file of some media type into a URL that holds it.
func embedded(kind string) func(content []byte) template.URL {
	return func(content []byte) template.URL {
		return template.URL("data:" + kind + ";base64," + base64.StdEncoding.EncodeToString(content))
	}
}
