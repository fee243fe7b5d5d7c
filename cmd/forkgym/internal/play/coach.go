package play

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/shadow"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/pomdp"
)

// coach says what the adviser would do. A table or a controller knows only where its own
// play leads. Elsewhere an agent that has an answer everywhere stands in.
type coach struct {
	Game
	adviser, standIn *shadow.Shadow
	standInName      string
	played           []int32
}

func (c *coach) advise(ctx context.Context, glossary words.Glossary, seen []int32) (string, error) {
	advice, err := c.adviser.Choose()
	if err == nil && advice[0] == shadow.Lost && c.standIn == nil {
		err = c.hire(ctx)
	}
	var spare []int32
	if err == nil && c.standIn != nil {
		spare, err = c.standIn.Choose()
	}
	switch {
	case err != nil:
		return "", err
	case advice[0] == shadow.Lost:
		return fmt.Sprintf("%s has no plan for this line of play, but %s would %s.", c.AdviserName, c.standInName, verb(glossary, seen, spare[0])), nil
	}
	return fmt.Sprintf("%s would %s.", c.AdviserName, verb(glossary, seen, advice[0])), nil
}

// verb completes "would". A user's name for an action need not be a verb.
func verb(glossary words.Glossary, seen []int32, action int32) string {
	move := glossary.Move(seen, int(action))
	if glossary.Race(seen) == nil {
		return "play " + move.String()
	}
	return move.String()
}

func (c *coach) step(action int) error {
	actions := []int32{int32(action)}
	c.played = append(c.played, actions[0])
	if c.standIn == nil {
		return c.adviser.Step(actions)
	}
	return errors.Join(c.adviser.Step(actions), c.standIn.Step(actions))
}

// hire takes qmdp, which weighs all that may be hidden, or else bsm if the game is too large for that. It shows it the game so far.
func (c *coach) hire(ctx context.Context) error {
	agent, _ := baselines.Lookup("qmdp")
	policy, err := agent.New(ctx, c.Problem)
	if errors.Is(err, pomdp.ErrTooLarge) {
		agent, _ = baselines.Lookup("bsm")
		policy, err = agent.New(ctx, c.Problem)
	}
	if err != nil {
		return err
	}
	c.standInName = agent.Name
	c.standIn, err = shadow.Lead(c.Problem.Config, policy, 1, c.Seed)
	for slot := 0; slot < len(c.played) && err == nil; slot++ {
		_, err = c.standIn.Choose()
		err = errors.Join(err, c.standIn.Step(c.played[slot:slot+1]))
	}
	return err
}
