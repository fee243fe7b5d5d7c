package agents

import (
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Finite is a deterministic policy with finite memory: a [Rule], [StateRule], [FullRule], [Table] or [Controller].
type Finite interface {
	Policy

	// decide reads an observation in the policy's view. The memory starts at 0.
	decide(memory int32, seen []int32) (action int, next int32, err error)
}

// Rule is a policy without memory. It must give one answer for each observation.
type Rule func(mining.Observation) (action int)

// View returns the plain view.
func (Rule) View() env.View { return env.View{} }

// NewAgent returns an agent that follows the rule.
func (r Rule) NewAgent(lanes int, _ uint64) Agent { return newFollower(r, lanes) }

func (r Rule) decide(_ int32, seen []int32) (int, int32, error) {
	return r(mining.ObservationOf(seen)), 0, nil
}

// StateRule is a [Rule] that sees Bob's hidden chain, in the paper's game.
type StateRule func(mining.State) (action int)

// View returns the full view.
func (StateRule) View() env.View { return env.View{Full: true} }

// NewAgent returns an agent that follows the rule.
func (r StateRule) NewAgent(lanes int, _ uint64) Agent { return newFollower(r, lanes) }

func (r StateRule) decide(_ int32, seen []int32) (int, int32, error) {
	if len(seen) < mining.ObservationSize+mining.StateSize {
		return 0, 0, errStateRule
	}
	return r(mining.StateOf(seen[mining.ObservationSize:])), 0, nil
}

var errStateRule = errors.New("a StateRule reads the full view of the paper's game: in a game with opponents or regimes, use a FullRule")

// FullRule is a [Rule] that sees the state of any game, as the integers that
// follow the first five in the full view. It must not keep them.
type FullRule func(state []int32) (action int)

// View returns the full view.
func (FullRule) View() env.View { return env.View{Full: true} }

// NewAgent returns an agent that follows the rule.
func (r FullRule) NewAgent(lanes int, _ uint64) Agent { return newFollower(r, lanes) }

func (r FullRule) decide(_ int32, seen []int32) (int, int32, error) {
	return r(seen[mining.ObservationSize:]), 0, nil
}

// Table is a policy without memory that lists the action for each observation that it can meet.
type Table map[mining.Observation]int

// View returns the plain view.
func (Table) View() env.View { return env.View{} }

// NewAgent returns an agent that follows the table.
func (t Table) NewAgent(lanes int, _ uint64) Agent { return newFollower(t, lanes) }

func (t Table) decide(_ int32, seen []int32) (int, int32, error) {
	action, ok := t[mining.ObservationOf(seen)]
	if !ok {
		return 0, 0, fmt.Errorf("the table has no action for the observation %v, which play reaches: add one", seen[:mining.ObservationSize])
	}
	return action, 0, nil
}

// Controller is a policy whose memory is the node that it stands on. Play
// starts on node 0, and after each slot moves to the one among the node's
// successors that has the new observation.
type Controller []Node

// Node is one situation that a [Controller] tells apart.
type Node struct {
	Observation mining.Observation
	Action      int
	Next        []int32 // its successors, each with another observation
}

// View returns the plain view.
func (Controller) View() env.View { return env.View{} }

// NewAgent returns an agent that follows the controller.
func (c Controller) NewAgent(lanes int, _ uint64) Agent { return newFollower(c, lanes) }

// decide remembers the last node plus 1, which leaves 0 for the start.
func (c Controller) decide(memory int32, seen []int32) (int, int32, error) {
	candidates := []int32{0}
	if memory > 0 {
		candidates = c[memory-1].Next
	}
	o := mining.ObservationOf(seen)
	for _, n := range candidates {
		if uint(n) < uint(len(c)) && c[n].Observation == o {
			return c[n].Action, n + 1, nil
		}
	}
	if memory == 0 {
		return 0, 0, fmt.Errorf("the controller needs a node 0 with the first observation, %v", o.Vector())
	}
	return 0, 0, fmt.Errorf("node %d of the controller has no successor for the observation %v, which play reaches: add one", memory-1, o.Vector())
}

// follower is the agent of every finite policy.
type follower struct {
	policy Finite
	memory []int32
}

func newFollower(policy Finite, lanes int) Agent { return &follower{policy, make([]int32, lanes)} }

func (f *follower) Act(seen *env.Steps, actions []int32) error {
	for lane := range actions {
		if seen.First[lane] {
			f.memory[lane] = 0
		}
		action, next, err := f.policy.decide(f.memory[lane], seen.Observation(lane))
		if err != nil {
			return err
		}
		actions[lane], f.memory[lane] = int32(action), next
	}
	return nil
}
