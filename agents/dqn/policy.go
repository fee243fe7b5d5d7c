package dqn

import (
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
)

// policy takes the legal action that the networks value most.
type policy struct {
	shape
	view    env.View
	weights []float32
}

func (p *policy) View() env.View { return p.view }

func (p *policy) NewAgent(int, uint64) agents.Agent { return &agent{policy: p} }

// maxTables is how many numbers an agent's tables hold before it empties them.
const maxTables = 1 << 23

type agent struct {
	policy *policy
	player *player
}

func (a *agent) Act(seen *env.Steps, actions []int32) error {
	for lane := range actions {
		if err := a.policy.check(seen.Observation(lane), seen.Mask(lane)); err != nil {
			return err
		}
	}
	if p := a.player; p == nil || len(p.lanes) != len(actions) {
		a.player = newPlayer(a.policy.shape, a.policy.weights, len(actions))
	} else if len(p.curves)+len(p.writes)+len(p.links) > maxTables {
		p.refresh()
	}
	a.player.see(seen)
	for lane, at := range a.player.lanes {
		actions[lane], _ = a.player.best(at.observation, a.player.tracesOf(lane), none)
	}
	return nil
}

// check refuses what an environment of another game or view shows.
func (s *shape) check(observation []int32, mask []bool) error {
	if len(mask) != s.actions {
		return fmt.Errorf("the network has %d actions, and the game has %d: use it on its own game, with its own cap", s.actions, len(mask))
	}
	// Every view begins with the plain observation, so a network that reads no more can play in any.
	high := s.whole.high
	fits := len(observation) == len(high) || len(observation) > len(high) && len(high) == len(s.plain.high)
	for i := 0; fits && i < len(high); i++ {
		fits = uint32(observation[i]) <= uint32(high[i])
	}
	if !fits {
		return fmt.Errorf("the network reads observations up to %v, and got %v: use it on its own game, in its own view", high, observation)
	}
	return nil
}
