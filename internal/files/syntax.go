package files

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// otherLanguage matches the opening of a YAML or a TOML file.
var otherLanguage = regexp.MustCompile(`^(\s*#.*\n)*\s*(---|(\[\w+\]\s+)?"?[\w-]+"?[ \t]*[:=])`)

// slips are what people write in place of JSON. A pattern is matched against the text
// around the fault, with a zero byte in front of the first character that is not valid.
var slips = []struct {
	pattern *regexp.Regexp
	mend    string
}{
	{regexp.MustCompile(`\x00(//|/\*|#)`), "JSON has no comments: remove this one"},
	{regexp.MustCompile("\x00```"), "it has Markdown's fence around it: remove the lines with ```"},
	{regexp.MustCompile(`,\s*\x00[}\]]`), "a comma stands after the last item: remove it"},
	{regexp.MustCompile(`\x00[“”„‘’]|[“”][^"]*("\s*)?\x00`), `it has curly quotes, as a word processor writes them: type straight ones, as in "alice"`},
	{regexp.MustCompile(`\x00'`), `it has single quotes: type double ones, as in "alice"`},
	{regexp.MustCompile(`\d ?\x00(%|/ ?\d)`), "a number is written as a decimal: type 0.3 for 30%, and 0.25 for 1/4"},
	{regexp.MustCompile(`\x00\.\d|\d,\x00\d`), "a number has a point, and a digit before it: write it like 0.3"},
	{regexp.MustCompile(`\x00(True|False|None|NaN|Infinity)\b`), "this is Python's word: JSON has true, false, null and finite numbers"},
	{regexp.MustCompile(`[{\[,:]\s*[a-z]*\x00[A-Za-z]`), `a key or a name lacks its quotes: write it like "alice"`},
	{regexp.MustCompile(`([\w}\]]|\w")\s*\x00"[^"]*"\s*:`), "a comma is missing before this key: add it"},
}

// explainSyntax names the slip behind an error of syntax, where it is a common one.
func explainSyntax(text []byte, syntax *json.SyntaxError) error {
	const reach = 80
	if otherLanguage.Match(text) {
		return errors.New(`it looks like YAML or TOML, where JSON is needed: write it with braces and quotes, like {"alice": 0.3, "cap": 4}`)
	}
	if strings.Contains(syntax.Error(), "unexpected end") {
		return fmt.Errorf("it is cut off at line %d: write or copy it again", line(text, syntax.Offset))
	}
	at := min(max(int(syntax.Offset)-1, 0), len(text))
	before, after := text[max(at-reach, 0):at], text[at:min(at+reach, len(text))]
	around := bytes.Join([][]byte{before, after}, []byte{0})
	for _, slip := range slips {
		if slip.pattern.Match(around) {
			return fmt.Errorf("line %d is not valid JSON: %s", line(text, int64(at)), slip.mend)
		}
	}
	return fmt.Errorf("line %d is not valid JSON: %w", line(text, int64(at)), syntax)
}
