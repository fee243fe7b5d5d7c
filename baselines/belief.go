package baselines

import (
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
)

// decider picks the action for a lane's belief.
type decider func(lane int, b pomdp.Belief) int

// beliefPolicy acts on the exact belief of each lane.
type beliefPolicy struct {
	game       *env.Model
	newDecider func(lanes int) decider
}

func (beliefPolicy) View() env.View { return env.View{} }

func (p beliefPolicy) NewAgent(lanes int, _ uint64) agents.Agent {
	return &beliefAgent{game: p.game, decide: p.newDecider(lanes), beliefs: make([]pomdp.Belief, lanes)}
}

type beliefAgent struct {
	game    *env.Model
	decide  decider
	beliefs []pomdp.Belief
	spare   pomdp.Belief
}

func (a *beliefAgent) Act(seen *env.Steps, actions []int32) error {
	for lane := range actions {
		if err := a.observe(seen, lane); err != nil {
			return fmt.Errorf("lane %d is not playing the game that the agent was made for: %w", lane, err)
		}
		actions[lane] = int32(a.decide(lane, a.beliefs[lane]))
	}
	return nil
}

func (a *beliefAgent) observe(seen *env.Steps, lane int) error {
	if seen.First[lane] || a.beliefs[lane] == nil {
		a.beliefs[lane] = append(a.beliefs[lane][:0], a.game.Start...)
		return nil
	}
	observation, ok := a.game.ObservationNumber(seen.Observation(lane)[:seen.Space().Plain])
	if !ok {
		return pomdp.ErrImpossible
	}
	next, err := a.game.Update(a.spare, a.beliefs[lane], int(seen.Played[lane]), observation)
	if err == nil {
		a.spare, a.beliefs[lane] = a.beliefs[lane], next
	}
	return err
}
