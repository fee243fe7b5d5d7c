package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/internal/testkit"
)

// fenced returns the blocks of one language in a page of the manual, and its folder. It leaves the test in an empty one.
func fenced(t *testing.T, page, language string) (blocks []string, folder string) {
	folder = testkit.Must(filepath.Abs("../../docs"))
	text := string(testkit.Must(os.ReadFile(filepath.Join(folder, page))))
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```$").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, match[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("%s has no block in %s", page, language)
	}
	t.Chdir(t.TempDir())
	return blocks, folder
}

// Many of these commands take too long to run, so this is all that keeps them from going stale.
func TestEveryFlagInTheManualAndTheMakefileExists(t *testing.T) {
	root := &cobra.Command{Use: "forkgym"}
	root.AddCommand(commands()...)
	calls, flags := regexp.MustCompile("forkgym ([a-z]+ [^`|&#\n]*)"), regexp.MustCompile(`\s--([a-z0-9-]+)`)
	checked := 0
	for _, page := range append(testkit.Must(filepath.Glob("../../docs/*.md")), "../../README.md", "../../Makefile") {
		text := strings.ReplaceAll(string(testkit.Must(os.ReadFile(page))), "\\\n", " ")
		for _, call := range calls.FindAllStringSubmatch(text, -1) {
			line, _, _ := strings.Cut(call[1], ` "`) // a quoted note may name another command's flags
			cmd, _, _ := root.Find(strings.Fields(line))
			for _, flag := range flags.FindAllStringSubmatch(line, -1) {
				checked++
				if flag[1] != "help" && cmd.Flag(flag[1]) == nil {
					t.Errorf("%s has `forkgym %s`, and there is no --%s", page, line, flag[1])
				}
			}
		}
	}
	if checked < 100 {
		t.Errorf("only %d flags were found", checked)
	}
}

func TestTheIntroductionsPicturesAreCurrent(t *testing.T) {
	blocks, folder := fenced(t, "introduction.md", "sh")
	for line := range strings.Lines(blocks[0]) {
		succeed(t, strings.TrimPrefix(line, "forkgym "), "--lanes", "2") // the sample has no part in the picture
		name := strings.TrimSpace(line[strings.LastIndex(line, " "):])
		testkit.Golden(t, filepath.Join(folder, name), []byte(readSVG(t, name)))
	}
}

func TestTheAnswersThatTheManualQuotesAreCurrent(t *testing.T) {
	if os.Getenv("FORKGYM_SLOW") == "" {
		t.Skip("it takes two minutes: set FORKGYM_SLOW=1")
	}
	for _, page := range []string{"answers.md", "explain.md", "arena.md"} {
		t.Run(page, func(t *testing.T) {
			blocks, _ := fenced(t, page, "console")
			succeed(t, "solve --method pomdp --task Duel --out policy.json")
			for _, block := range blocks {
				line, quoted, _ := strings.Cut(strings.TrimPrefix(block, "$ forkgym "), "\n")
				expectPhrases(t, succeed(t, line), strings.Split(quoted, "...\n")...)
			}
		})
	}
	blocks, _ := fenced(t, "answers.md", "sh")
	for line := range strings.Lines(strings.Join(blocks, "")) {
		expectPhrases(t, succeed(t, strings.TrimPrefix(line, "forkgym ")), "fair share")
	}
}
