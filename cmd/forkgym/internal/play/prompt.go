package play

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
)

// prompt is the dialogue with the player.
type prompt struct {
	lines    <-chan string
	out      io.Writer
	glossary words.Glossary
	help     string
}

// ask prompts until it gets a legal action, or the player leaves.
func (p prompt) ask(ctx context.Context, step env.Step) (action int, ok bool) {
	for {
		fmt.Fprintf(p.out, "%s, ? help, q quit > ", p.menu(step))
		var line string
		select {
		case <-ctx.Done():
		case line, ok = <-p.lines:
		}
		if !ok || ctx.Err() != nil {
			return 0, false
		}
		line = strings.Join(strings.Fields(line), " ")
		if action, ok := p.parse(step, line); ok {
			return action, true
		}
		switch strings.ToLower(line) {
		case "q", "quit":
			return 0, false
		case "?", "h", "help":
			fmt.Fprintln(p.out, p.help)
		default:
			fmt.Fprintf(p.out, "%.32q is not open to you now.\n", line)
		}
	}
}

func (p prompt) menu(step env.Step) string {
	var items []string
	for action, legal := range step.Info.Mask {
		if !legal {
			continue
		}
		spellings := p.glossary.Spellings(step.Observation, action)
		key := spellings[0]
		if slices.Contains(spellings, "") {
			key += " or Enter"
		}
		items = append(items, key+" "+spellings[1])
	}
	return strings.Join(items, ", ")
}

// parse returns the first legal action that is spelt so. For a name such as "override", that publishes the fewest blocks.
func (p prompt) parse(step env.Step, line string) (action int, ok bool) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for action, legal := range step.Info.Mask {
			if legal && slices.ContainsFunc(p.glossary.Spellings(step.Observation, action), func(s string) bool { return same(s, line) }) {
				return action, true
			}
		}
	}
	return 0, false
}

// readLines reads in the background, because a read from a terminal cannot be interrupted.
func readLines(ctx context.Context, in io.Reader) <-chan string {
	lines := make(chan string)
	go func() {
		defer close(lines)
		for scanner := bufio.NewScanner(in); scanner.Scan(); {
			select {
			case lines <- scanner.Text():
			case <-ctx.Done():
				return
			}
		}
	}()
	return lines
}
