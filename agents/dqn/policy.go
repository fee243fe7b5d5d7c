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

// agent remembers its action at each observation. That is enough, since the mask follows from it.
type agent struct {
	policy  *policy
	forward *forward
	known   map[key]int32

	// The lanes whose observation is new, which one forward pass serves.
	lanes []int
	keys  []key
	q     []float32
}

func (a *agent) Act(seen *env.Steps, actions []int32) error {
	if len(a.known) > maxObservations {
		clear(a.known)
	}
	a.lanes, a.keys = a.lanes[:0], a.keys[:0]
	for lane := range actions {
		k := keyOf(seen.Observation(lane))
		if action, ok := a.known[k]; ok {
			actions[lane] = action
			continue
		}
		if err := a.policy.check(seen.Observation(lane), seen.Mask(lane)); err != nil {
			return err
		}
		a.lanes, a.keys = append(a.lanes, lane), append(a.keys, k)
	}
	if len(a.lanes) == 0 {
		return nil
	}
	a.q = a.forward.values(a.q[:0], a.policy.weights, a.keys)
	for i, lane := range a.lanes {
		actions[lane] = best(a.q[i*a.policy.actions():], seen.Mask(lane))
		a.known[a.keys[i]] = actions[lane]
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
