// Package shadow lets an agent watch games that another may be playing, and say what it would do.
package shadow

import (
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Lost stands for the action of a table or a controller that has been led where it knows no answer.
const Lost = -1

// Shadow has a batch of its own, in its agent's view. All batches that get the same seed
// and the same actions play the same games, whatever their views.
type Shadow struct {
	batch   *env.Batch
	seen    *env.Steps
	actions []int32
	defined bool // the game has actions of its own

	agent agents.Agent   // for all lanes, or else
	each  []agents.Agent // one for each lane, so that one may be lost while the others go on
}

// Lead returns the shadow of the agent whose actions are played. It is never [Lost]: that is an error.
func Lead(config env.Config, policy agents.Policy, lanes int, seed uint64) (*Shadow, error) {
	config.View = policy.View()
	batch, err := env.NewBatch(config, lanes, env.Disabled)
	if err != nil {
		return nil, err
	}
	return &Shadow{
		batch: batch, seen: batch.Reset(seed), actions: make([]int32, lanes), defined: config.Whole().Defined(),
		agent: policy.NewAgent(lanes, random.Spread(seed, "agent")),
	}, nil
}

// Follow returns the shadow of an agent that only watches.
func Follow(config env.Config, policy agents.Policy, lanes int, seed uint64) (*Shadow, error) {
	s, err := Lead(config, policy, lanes, seed)
	if _, finite := policy.(agents.Finite); finite && err == nil {
		for range lanes {
			s.each = append(s.each, policy.NewAgent(1, seed))
		}
	}
	return s, err
}

// Choose returns the legal action that the agent would play in each lane. Call it once a slot.
func (s *Shadow) Choose() ([]int32, error) {
	if s.each == nil {
		if err := s.agent.Act(s.seen, s.actions); err != nil {
			return nil, err
		}
	}
	for lane := range s.each {
		s.chooseAlone(lane)
	}
	for lane, action := range s.actions {
		if s.each != nil && action == Lost {
			continue
		} else if err := strategy.CheckAction(int(action), len(s.seen.Mask(lane))); err != nil {
			return nil, err
		}
		s.actions[lane] = int32(s.coerce(lane, int(action)))
	}
	return s.actions, nil
}

func (s *Shadow) coerce(lane, action int) int {
	switch mask := s.seen.Mask(lane); {
	case mask[action]:
		return action
	case s.defined:
		return slices.Index(mask, true)
	}
	game := s.batch.Config().Game
	return game.Coerce(mining.ObservationOf(s.seen.Observation(lane)), action)
}

// chooseAlone lets a controller that has no node for what happened begin again, which it can once a new round starts.
func (s *Shadow) chooseAlone(lane int) {
	one, action := *s.seen, s.actions[lane:lane+1]
	one.Observations, one.Masks, one.First = s.seen.Observation(lane), s.seen.Mask(lane), s.seen.First[lane:]
	if action[0] != Lost && s.each[lane].Act(&one, action) == nil {
		return
	}
	one.First = []bool{true}
	if s.each[lane].Act(&one, action) != nil {
		action[0] = Lost
	}
}

// Step plays one slot with the actions that were really taken.
func (s *Shadow) Step(actions []int32) error {
	_, err := s.batch.Step(actions)
	return err
}
