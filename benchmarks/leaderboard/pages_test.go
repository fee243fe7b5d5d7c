package leaderboard

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/internal/markdown"
	"github.com/forkgym/forkgym/internal/testkit"
)

// leaders returns the README's table: in each field and suite, the agents that nobody is ahead of.
func leaders(s standings) string {
	head, possible := "| leaders |", "| *best possible, proven* |"
	for _, suite := range s.Suites {
		head += " `" + suite.Name + "` |"
		possible += " " + fixed(3, suite.Possible.Mean) + " |"
	}
	lines := []string{head, "|" + strings.Repeat("---|", 1+len(s.Suites)), possible}
	for _, f := range fields {
		var cells []string
		for _, suite := range s.Suites {
			cells = append(cells, firstIn(suite, f.title))
		}
		if slices.ContainsFunc(cells, func(cell string) bool { return cell != "–" }) {
			lines = append(lines, fmt.Sprintf("| %s | %s |", f.title, strings.Join(cells, " | ")))
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func firstIn(suite suiteStandings, title string) string {
	var first []string
	for _, f := range suite.Fields {
		for _, r := range f.Rows {
			if f.Title == title && r.Best == 1 {
				first = append(first, fixed(3, r.Score.Mean)+" "+markdown.Text(r.Agent))
			}
		}
	}
	if first == nil {
		return "–"
	}
	return strings.Join(first, ", ")
}

func TestThePagesAreCurrent(t *testing.T) {
	const readme = "../../README.md"
	text, table := string(testkit.Must(os.ReadFile(readme))), leaders(testkit.Must(open(projectBoard)).standings(nil))
	if os.Getenv("UPDATE_GOLDEN") != "" {
		text = regexp.MustCompile(`(?m)^\| leaders \|.*\n(\|.*\n)*`).ReplaceAllLiteralString(text, table)
		testkit.Do(os.WriteFile(readme, []byte(text), 0o666))
		testkit.Do(Build(projectBoard))
	}
	if err := CheckBuilt(projectBoard); err != nil {
		t.Error(err)
	}
	if !strings.Contains(text, table) {
		t.Errorf("run make board-pages, since the README lacks\n%s", table)
	}
}
