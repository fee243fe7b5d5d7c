// Package scripted holds the policies that need neither a model nor training.
package scripted

import (
	"math/rand/v2"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Honest publishes every block at once, and stays on her own branch in a tie.
func Honest(game mining.Params) agents.Rule {
	return func(o mining.Observation) int { return strategy.Honest(&game, o) }
}

// BSM is basic selfish mining, the strategy that Bob plays.
func BSM(game mining.Params) agents.Rule {
	return func(o mining.Observation) int { return strategy.BSM(&game, o) }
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
