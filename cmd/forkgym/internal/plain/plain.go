// Package plain keeps users' words plain text, wherever they are written.
package plain

import (
	"bytes"
	"encoding/csv"
	"strings"
	"unicode"
)

// Line replaces what could steer a terminal, break a table's columns or make an SVG file invalid.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case !unicode.IsPrint(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Cell also keeps a spreadsheet from taking the text for a formula.
func Cell(text string) string {
	text = Line(text)
	if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		return "'" + text
	}
	return text
}

// CSV returns rows as a file. Users' words in them must have passed through [Cell].
func CSV(rows [][]string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer takes anything
	return text.Bytes()
}
