// Package play lets a person take Alice's part, line by line.
package play

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/shadow"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Game is what to play.
type Game struct {
	Problem  *baselines.Problem
	FullView bool
	Seed     uint64

	// Adviser, if not nil, says before each move what it would do.
	Adviser     agents.Policy
	AdviserName string
}

// Play reads moves from in and shows the game on out, until the player quits or the episode ends.
func (g Game) Play(ctx context.Context, in io.Reader, out io.Writer) error {
	config := g.Problem.Config
	config.Strict, config.View = true, env.View{Full: g.FullView}
	game, err := env.NewBatch(config, 1, env.Disabled)
	if err != nil {
		return err
	}
	glossary, coach := words.For(config.Whole()), coach{Game: g}
	if g.Adviser != nil {
		if coach.adviser, err = shadow.Follow(config, g.Adviser, 1, g.Seed); err != nil {
			return err
		}
	}
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	steps := game.Reset(g.Seed)
	p := prompt{readLines(ctx, in), out, glossary, help(config.Whole(), glossary, steps.Observation(0))}

	fmt.Fprintf(out, "%s\nThe game is %s.\nType ? for help.\n", welcome(config.Whole()), setup.Describe(config.Whole()))
	account := account{game: config.Whole()}
	defer func() { fmt.Fprintf(out, "\n%v\n", account) }()
	for !steps.Truncated[0] {
		step := steps.Lane(0)
		picture, _ := game.Picture(0) // it has been reset
		if race := glossary.Race(step.Observation); race != nil {
			picture.Caption = "you are " + race.String()
		}
		fmt.Fprintf(out, "\n%v%v\n", picture, account)
		if g.Adviser != nil {
			advice, err := coach.advise(ctx, glossary, step.Observation)
			if err != nil {
				return err
			}
			fmt.Fprintln(out, advice)
		}
		action, ok := p.ask(ctx, step)
		if !ok {
			return nil
		}

		slot := words.Slot{Before: step.Observation, Action: action}
		steps, err = game.Step([]int32{int32(action)})
		if err == nil && g.Adviser != nil {
			err = coach.step(action)
		}
		if err != nil {
			return err
		}
		slot.After, slot.Facts = steps.Observation(0), steps.Facts[0]
		account.add(slot.Facts)
		fmt.Fprintf(out, "\n%s\n", glossary.Tell("you", slot))
	}
	return nil
}

// account is what the player has earned.
type account struct {
	game        env.Game
	gain, total float64
}

func (a *account) add(f rules.Facts) {
	gain, total := a.game.Goal().Amounts(f)
	a.gain, a.total = a.gain+gain, a.total+total
}

func (a account) String() string {
	switch {
	case a.total == 0:
		return "Nothing is settled yet."
	case a.game.Defined():
		style := figure.For(a.game)
		return fmt.Sprintf("Your %s is %s so far.", style.Aim(), style.Brief(a.gain/a.total))
	}
	return fmt.Sprintf("You have %.0f of %.0f settled blocks: %.1f%%.", a.gain, a.total, 100*a.gain/a.total)
}

func welcome(game env.Game) string {
	if game.Defined() {
		return fmt.Sprintf("You want the highest %s.", figure.For(game).Aim())
	}
	return fmt.Sprintf("You are Alice, with %s of the hash power. Earn more of the blocks than that.", figure.Percent(game.Seat.Alice, 4))
}

const (
	pictureHelp = `
  o    the start of the round: all before it has been paid
  (A)  a block of yours that you still hide
  [A]  one that you have published
  [H]  a block of Henry, who is all honest miners
`
	paperHelp = `
The longest published chain wins, and only its blocks are paid. In each slot you
move, and then at most one block is mined.
` + pictureHelp + `  [B]  one of another attacker, as are C, D and so on
  [?]  a public block whose miner you cannot see

Two public lines are a tie of other miners. You cannot wait while you hide as many
blocks as the cap allows, nor trail past the horizon. Type a number to publish so many
blocks, or a move's name or first letter, which publishes as few as it takes.

`
	protocolHelp = `
In each slot you move, and then one block is mined. Once a branch is as long as the
cap, you must override or adopt.
` + pictureHelp + `
Type a move's name or first letter.

`
)

func help(game env.Game, glossary words.Glossary, start []int32) string {
	var text string
	switch {
	case !game.Defined():
		text = paperHelp
	case glossary.Race(start) != nil:
		text = protocolHelp
	default:
		text = "\nType an action's name, or the key before it. The prompt lists those that are legal now.\n\n"
	}
	for _, term := range glossary.Terms() {
		text += strings.TrimRight(fmt.Sprintf("  %-9s %s", term.Name, term.Meaning), " ") + "\n"
	}
	return text
}
