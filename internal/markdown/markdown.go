// Package markdown keeps users' words plain text in a Markdown page.
package markdown

import (
	"strings"
	"unicode"
)

// Text puts text on one line, and escapes all that a renderer could take for markup.
func Text(s string) string {
	var out strings.Builder
	for _, r := range strings.Join(strings.Fields(s), " ") {
		if r < unicode.MaxASCII && (unicode.IsPunct(r) || unicode.IsSymbol(r)) && !strings.ContainsRune("-,'", r) {
			out.WriteByte('\\')
		}
		out.WriteRune(r)
	}
	return out.String()
}
