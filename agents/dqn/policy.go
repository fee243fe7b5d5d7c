package dqn

import (
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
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
	for lane := range actions {
		actions[lane], _ = a.player.best(lane, none)
	}
	return nil
}

// check refuses what an environment of another game or view shows.
func (s *shape) check(observation []int32, mask []bool) error {
	if len(mask) != s.actions {
		return fmt.Errorf("the network is for cap %d, and the game has cap %d: use it on its own game", s.actions-2, len(mask)-2)
	}
	// Every view begins with the five integers, so a network that reads no more can play in any.
	fits := len(observation) == len(s.high) || len(s.high) == mining.ObservationSize
	for i := 0; fits && i < len(s.high); i++ {
		fits = uint32(observation[i]) <= uint32(s.high[i])
	}
	if !fits {
		return fmt.Errorf("the network reads observations up to %v, and got %v: use it on its own game, in its own view", s.high, observation)
	}
	return nil
}
