// Package play lets a person take Alice's part, line by line.
package play

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/shadow"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

const welcome = `You are Alice, with %.4g%% of the hash power. Earn more of the blocks than that.
The game is %s.
Type ? to have the picture and the moves explained.
`

const help = `
The longest published chain wins, and only its blocks are paid. In each slot you
move, and then at most one block is mined.

  o    the start of the round: all before it has been paid
  (A)  a block of yours that you still hide
  [A]  one that you have published
  [H]  a block of Henry, who is all honest miners. B, C and so on are other attackers
  [?]  a public block whose miner you cannot see

Two public lines are a tie of other miners. Type a to adopt, w or Enter to wait,
and a number to publish so many blocks. What that amounts to for Alice:

`

// Game is what to play.
type Game struct {
	Config env.Config
	Seed   uint64

	// Adviser, if not nil, says before each move what it would do.
	Adviser     agents.Policy
	AdviserName string
}

// Play reads moves from in and shows the game on out, until the player quits or the episode ends.
func (g Game) Play(ctx context.Context, in io.Reader, out io.Writer) error {
	g.Config.Strict = true
	game, err := env.New(g.Config)
	if err != nil {
		return err
	}
	var adviser *shadow.Shadow
	if g.Adviser != nil {
		if adviser, err = shadow.Follow(g.Config, g.Adviser, 1, g.Seed); err != nil {
			return err
		}
	}
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	p := prompt{readLines(ctx, in), out, words.For(g.Config.Whole())}

	fmt.Fprintf(out, welcome, 100*g.Config.Game.Alice, setup.Describe(g.Config.Whole()))
	var own, others int
	defer func() { fmt.Fprintf(out, "\n%s\n", standing(own, others)) }()
	for step := game.Reset(g.Seed); !step.Truncated; {
		picture, err := game.Render()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "\n%s%s\n", picture, standing(own, others))
		if adviser != nil {
			advice, err := adviser.Choose()
			if err != nil {
				return err
			}
			p.advise(g.AdviserName, mining.ObservationOf(step.Observation), int(advice[0]))
		}
		action, ok := p.ask(ctx, step)
		if !ok {
			return nil
		}
		if step, err = game.Step(action); err == nil && adviser != nil {
			err = adviser.Step([]int32{int32(action)})
		}
		if err != nil {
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

// prompt is the dialogue with the player.
type prompt struct {
	lines    <-chan string
	out      io.Writer
	glossary words.Glossary
}

func (p prompt) advise(name string, o mining.Observation, action int) {
	if action == shadow.Lost {
		fmt.Fprintf(p.out, "%s has no answer: its own play never leads here.\n", name)
	} else {
		fmt.Fprintf(p.out, "%s would %v.\n", name, p.glossary.Move(o, action))
	}
}

// ask prompts until it gets a legal action, or the player leaves.
func (p prompt) ask(ctx context.Context, step env.Step) (action int, ok bool) {
	mask := step.Info.Mask
	for {
		fmt.Fprintf(p.out, "%s, ? help, q quit > ", p.menu(mining.ObservationOf(step.Observation), mask))
		var line string
		select {
		case <-ctx.Done():
		case line, ok = <-p.lines:
		}
		switch line = strings.ToLower(strings.TrimSpace(line)); {
		case !ok || ctx.Err() != nil || line == "q" || line == "quit":
			return 0, false
		case line == "?" || line == "h" || line == "help":
			p.help()
			continue
		}
		if action, ok := parse(line); ok && action < len(mask) && mask[action] {
			return action, true
		}
		fmt.Fprintf(p.out, "%.32q is not open to you now.\n", line)
	}
}

func (p prompt) help() {
	fmt.Fprint(p.out, help)
	for _, kind := range words.Kinds() {
		fmt.Fprintf(p.out, "  %-9s %s\n", kind, kind.Meaning())
	}
	fmt.Fprint(p.out, "\nYou cannot wait while you hide as many blocks as the cap allows, nor trail past the horizon.\n\n")
}

func (p prompt) menu(o mining.Observation, mask []bool) string {
	items := []string{"a adopt"}
	if mask[mining.Wait] {
		items = append(items, "w or Enter wait")
	}
	for k := 1; mining.Publish(k) < len(mask); k++ {
		if mask[mining.Publish(k)] {
			items = append(items, fmt.Sprintf("%d %s", k, p.glossary.Move(o, mining.Publish(k)).Kind))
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
