package dqn

import (
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
)

// policy takes the legal action that a network values most.
type policy struct {
	shape
	view    env.View
	weights []float32
}

func (p *policy) View() env.View { return p.view }

func (p *policy) NewAgent(int, uint64) agents.Agent {
	return &agent{policy: p, forward: newForward(p.shape), known: map[key]int32{}}
}

// agent asks the network once about each observation. That is enough, since the mask follows from it.
type agent struct {
	policy  *policy
	forward *forward
	known   map[key]int32
}

func (a *agent) Act(seen *env.Steps, actions []int32) error {
	for lane := range actions {
		observation, mask := seen.Observation(lane), seen.Mask(lane)
		k := keyOf(observation)
		action, ok := a.known[k]
		if !ok {
			if err := a.policy.check(observation, mask); err != nil {
				return err
			}
			action = best(a.forward.values(nil, a.policy.weights, []key{k}), mask)
			a.known[k] = action
		}
		actions[lane] = action
	}
	return nil
}

// check refuses what an environment of another game or view shows.
func (p *policy) check(observation []int32, mask []bool) error {
	if len(mask) != p.actions() {
		return fmt.Errorf("the network is for cap %d, and the game has cap %d: use it on its own game", p.actions()-2, len(mask)-2)
	}
	fits := len(observation) == len(p.high)
	for i := 0; fits && i < len(observation); i++ {
		fits = observation[i] <= p.high[i]
	}
	if !fits {
		return fmt.Errorf("the network reads observations up to %v, and got %v: use it on its own game, in its own view", p.high, observation)
	}
	return nil
}
