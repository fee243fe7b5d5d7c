// Package scripted holds the policies that need neither a model nor training.
package scripted

import (
	"math/rand/v2"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Honest publishes every block at once, and stays on her own branch in a tie.
func Honest(game mining.Params) agents.Rule {
	return func(o mining.Observation) int {
		switch {
		case o.Lead() > 0:
			return mining.Publish(o.Hidden)
		case o.Fork.AliceTied() && game.Legal(o, mining.Wait):
			return mining.Wait
		}
		return mining.Adopt
	}
}

// BSM is basic selfish mining, the strategy that Bob plays.
func BSM(game mining.Params) agents.Rule {
	return func(o mining.Observation) int {
		switch action := selfish(o, game.Cap); {
		case game.Legal(o, action):
			return action
		case o.Lead() > 0:
			return mining.Publish(o.Hidden)
		}
		return mining.Adopt
	}
}

func selfish(o mining.Observation, limit int) int {
	publishAll := mining.Publish(o.Hidden)
	switch lead := o.Lead(); {
	case lead < 0:
		return mining.Adopt
	case lead == 0 && o.Hidden == 0 && o.Fork.AliceTied():
		return mining.Wait
	case lead == 0 && (o.Hidden == 0 || o.Fork == mining.Irrelevant):
		return mining.Adopt // nothing to match with, or too late
	case lead == 0, o.Hidden == limit:
		return publishAll
	case lead == 1 && (o.Fork != mining.Irrelevant || o.Public > o.Published):
		return publishAll // any later, and she risks the whole branch
	}
	return mining.Wait
}

// Random picks evenly among the legal actions.
type Random struct{}

// View returns the plain view.
func (Random) View() env.View { return env.View{} }

// NewAgent returns an agent with a random stream of its own.
func (Random) NewAgent(_ int, seed uint64) agents.Agent {
	stream := random.New(seed)
	return &randomAgent{random: rand.New(&stream)}
}

type randomAgent struct {
	random *rand.Rand
	legal  []int32
}

func (a *randomAgent) Act(seen *env.Steps, actions []int32) error {
	for lane := range actions {
		a.legal = a.legal[:0]
		for action, ok := range seen.Mask(lane) {
			if ok {
				a.legal = append(a.legal, int32(action))
			}
		}
		actions[lane] = a.legal[a.random.IntN(len(a.legal))]
	}
	return nil
}
