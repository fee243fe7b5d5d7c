// Package play lets a person take Alice's part, line by line.
package play

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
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
	glossary, err := words.For(config.Whole())
	if err != nil {
		return err
	}
	coach := coach{Game: g}
	if g.Adviser != nil {
		if coach.adviser, err = shadow.Follow(config, g.Adviser, 1, g.Seed); err != nil {
			return err
		}
	}
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	p := prompt{readLines(ctx, in), out, glossary, help(config.Whole())}

	fmt.Fprintf(out, "%s\nThe game is %s.\nType ? for help.\n", welcome(config.Whole()), setup.Describe(config.Whole()))
	var account account
	defer func() { fmt.Fprintf(out, "\n%v\n", account) }()
	for steps := game.Reset(g.Seed); !steps.Truncated[0]; {
		step := steps.Lane(0)
		picture, _ := game.Picture(0) // it has been reset
		if race, ok := glossary.Race(step.Observation); ok {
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

		slot := words.Slot{Before: slices.Clone(step.Observation), Action: action}
		steps, err = game.Step([]int32{int32(action)})
		if err == nil && g.Adviser != nil {
			err = coach.step(action)
		}
		if err != nil {
			return err
		}
		slot.After, slot.Facts = steps.Observation(0), rules.Facts{Own: float64(steps.Own[0]), Others: float64(steps.Others[0])}
		account.add(slot.Facts)
		fmt.Fprintf(out, "\n%s\n", glossary.Tell("you", slot))
	}
	return nil
}

// account is what the player has earned.
type account struct{ own, others float64 }

func (a *account) add(f rules.Facts) { a.own, a.others = a.own+f.Own, a.others+f.Others }

func (a account) String() string {
	if a.own+a.others == 0 {
		return "No block is settled yet."
	}
	return fmt.Sprintf("You have %.6g of %.6g settled blocks: %.1f%%.", a.own, a.own+a.others, 100*a.own/(a.own+a.others))
}

func welcome(game env.Game) string {
	return fmt.Sprintf("You are Alice, with %.4g%% of the hash power. Earn more of the blocks than that.", 100*game.Seat.Alice)
}

const paperHelp = `
The longest published chain wins, and only its blocks are paid. In each slot you
move, and then at most one block is mined.

  o    the start of the round: all before it has been paid
  (A)  a block of yours that you still hide
  [A]  one that you have published
  [H]  a block of Henry, who is all honest miners. B, C and so on are other attackers
  [?]  a public block whose miner you cannot see

Two public lines are a tie of other miners. Type a move's name or its first letter,
or a number to publish so many blocks. A name alone publishes as few as it takes.

`

func help(env.Game) string {
	text := paperHelp
	for _, term := range words.Terms() {
		text += fmt.Sprintf("  %-9s %s\n", term.Name, term.Meaning)
	}
	return text + "\nYou cannot wait while you hide as many blocks as the cap allows, nor trail past the horizon.\n"
}
