package files_test

import (
	"strings"
	"testing"

	"github.com/forkgym/forkgym/internal/files"
)

var slips = map[string]string{
	"{\n\"alice\": 0.3 // hers\n}":          "line 2 is not valid JSON: JSON has no comments",
	"```json\n{}\n```":                      "Markdown's fence",
	"```\n{\"format\":\"forkgym-rules\"}":   "Markdown's fence",
	`// {"format": "forkgym-rules"}`:        "no comments",
	"/* mine */ {}":                         "no comments",
	"# mine\n{}":                            "no comments",
	"{\"cap\": 3,\r\n}":                     "a comma stands after the last item",
	`{"regimes": [{}, {},]}`:                "a comma stands after the last item",
	`{“alice”: 0.3}`:                        "curly quotes",
	`{"alice”: 0.3, "cap": 3}`:              "curly quotes",
	`{'alice': 0.3}`:                        "single quotes",
	`{"alice": 30%}`:                        "0.3 for 30%",
	`{"alice": 1/3}`:                        "0.25 for 1/4",
	`{"alice": .3}`:                         "like 0.3",
	`{"alice": 0,3}`:                        "like 0.3",
	`{"exact": True}`:                       "Python's word",
	`{alice: 0.3}`:                          "lacks its quotes",
	`{"protocol": nakamoto}`:                "lacks its quotes",
	"{\"alice\": 0.3\n\"cap\": 3}":          "line 2 is not valid JSON: a comma is missing",
	"alice: 0.3\ncap: 3\n":                  "YAML",
	"# my game\n---\n- alice":               "YAML",
	"[game]\nalice = 0.3":                   "TOML",
	`{"notes": "a “b” // c", "cap": 3 ; }`:  "invalid character ';'",
	`{"notes": "a comment: // and so on", `: "cut off",
}

func TestCommonSlipsAreNamedWithTheirMend(t *testing.T) {
	for text, want := range slips {
		if err := files.DecodePlain([]byte(text), new(any)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}

func FuzzSlips(f *testing.F) {
	for text := range slips {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if err := files.DecodePlain([]byte(text), new(any)); err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("%q gives an error of several lines: %v", text, err)
		}
	})
}
