// Package play lets a person take Alice's part, line by line.
package play

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

const welcome = `You are Alice, with %.4g%% of the hash power. Earn more of the blocks than that.
o is the start of the round, (A) a hidden block of yours and [A] a published one.
[H] is Henry's, [B] is Bob's, and [?] a public block whose miner you cannot see.
`

// Play reads moves from in and shows the game on out, until the player quits or the episode ends.
func Play(ctx context.Context, config env.Config, seed uint64, in io.Reader, out io.Writer) error {
	config.Strict = true
	game, err := env.New(config)
	if err != nil {
		return err
	}
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	lines := readLines(ctx, in)

	fmt.Fprintf(out, welcome, 100*config.Game.Alice)
	var own, others int
	defer func() { fmt.Fprintf(out, "\n%s\n", standing(own, others)) }()
	for step := game.Reset(seed); !step.Truncated; {
		picture, err := game.Render()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "\n%s%s\n", picture, standing(own, others))
		action, ok := ask(ctx, lines, out, step.Info.Mask)
		if !ok {
			return nil
		}
		if step, err = game.Step(action); err != nil {
			return err
		}
		own, others = own+step.Info.Own, others+step.Info.Others
	}
	return nil
}

func standing(own, others int) string {
	if own+others == 0 {
		return "No block is settled yet."
	}
	return fmt.Sprintf("You have %d of %d settled blocks: %.1f%%.", own, own+others, 100*float64(own)/float64(own+others))
}

// ask prompts until it gets a legal action, or the player leaves.
func ask(ctx context.Context, lines <-chan string, out io.Writer, mask []bool) (action int, ok bool) {
	for {
		fmt.Fprintf(out, "%s, q quit > ", menu(mask))
		var line string
		select {
		case <-ctx.Done():
		case line, ok = <-lines:
		}
		if line = strings.ToLower(strings.TrimSpace(line)); !ok || ctx.Err() != nil || line == "q" || line == "quit" {
			return 0, false
		}
		if action, ok := parse(line); ok && action < len(mask) && mask[action] {
			return action, true
		}
		fmt.Fprintf(out, "%.32q is not open to you now.\n", line)
	}
}

func menu(mask []bool) string {
	items := []string{"a adopt"}
	if mask[mining.Wait] {
		items = append(items, "w or Enter wait")
	}
	for k := 1; mining.Publish(k) < len(mask); k++ {
		if mask[mining.Publish(k)] {
			items = append(items, fmt.Sprintf("%d publish %d", k, k))
		}
	}
	return strings.Join(items, ", ")
}

func parse(line string) (action int, ok bool) {
	switch line {
	case "a", "adopt":
		return mining.Adopt, true
	case "", "w", "wait":
		return mining.Wait, true
	}
	k, err := strconv.ParseUint(strings.TrimPrefix(line, "publish "), 10, 16)
	return mining.Publish(int(k)), err == nil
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
