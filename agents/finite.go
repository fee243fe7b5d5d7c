package agents

import (
	"errors"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Finite is a deterministic policy with finite memory: an [AnyRule], a [FullRule], or what [TableOf] and
// [ControllerOf] return. A [Rule], [StateRule], [Table] or [Controller] is one for the paper's five integers alone.
type Finite interface {
	Policy

	// decide reads the plain observation and, with the full view, the state. The memory starts at 0.
	decide(memory int32, seen, state []int32) (action int, next int32, err error)
}

// readsFive reports whether a policy is of a type for the paper's five integers.
func readsFive(policy Finite) bool {
	switch policy.(type) {
	case Rule, StateRule, Table, Controller:
		return true
	}
	return false
}

var errFive = errors.New("the policy reads the paper's five integers, and this game has an observation of its own: use an AnyRule, TableOf or ControllerOf")

// AnyRule is a policy without memory, in any game. It must give one answer for each observation, and not keep it.
type AnyRule func(observation []int32) (action int)

// View returns the plain view.
func (AnyRule) View() env.View { return env.View{} }

// NewAgent returns an agent that follows the rule.
func (r AnyRule) NewAgent(lanes int, _ uint64) Agent { return newFollower(r, lanes) }

func (r AnyRule) decide(_ int32, seen, _ []int32) (int, int32, error) { return r(seen), 0, nil }

// Rule is an [AnyRule] for the paper's five integers.
type Rule func(mining.Observation) (action int)

// View returns the plain view.
func (Rule) View() env.View { return env.View{} }

// NewAgent returns an agent that follows the rule.
func (r Rule) NewAgent(lanes int, _ uint64) Agent { return newFollower(r, lanes) }

func (r Rule) decide(_ int32, seen, _ []int32) (int, int32, error) {
	return r(mining.ObservationOf(seen)), 0, nil
}

// StateRule is a [Rule] that sees Bob's hidden chain, in the paper's game.
type StateRule func(mining.State) (action int)

// View returns the full view.
func (StateRule) View() env.View { return env.View{Full: true} }

// NewAgent returns an agent that follows the rule.
func (r StateRule) NewAgent(lanes int, _ uint64) Agent { return newFollower(r, lanes) }

func (r StateRule) decide(_ int32, _, state []int32) (int, int32, error) {
	if len(state) < mining.StateSize {
		return 0, 0, errStateRule
	}
	return r(mining.StateOf(state)), 0, nil
}

var errStateRule = errors.New("a StateRule reads the full view of the paper's game: in a game with opponents or regimes, use a FullRule")

// FullRule is a [Rule] that sees the state of any game, as the integers that
// follow the plain observation in the full view. It must not keep them.
type FullRule func(state []int32) (action int)

// View returns the full view.
func (FullRule) View() env.View { return env.View{Full: true} }

// NewAgent returns an agent that follows the rule.
func (r FullRule) NewAgent(lanes int, _ uint64) Agent { return newFollower(r, lanes) }

func (r FullRule) decide(_ int32, _, state []int32) (int, int32, error) { return r(state), 0, nil }

// Table is a policy without memory that lists the action for each observation that it can meet.
type Table map[mining.Observation]int

// View returns the plain view.
func (Table) View() env.View { return env.View{} }

// NewAgent returns an agent that follows the table.
func (t Table) NewAgent(lanes int, _ uint64) Agent { return newFollower(t, lanes) }

func (t Table) decide(_ int32, seen, _ []int32) (int, int32, error) {
	action, ok := t[mining.ObservationOf(seen)]
	if !ok {
		return 0, 0, errNoRow(seen)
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

func (c Controller) decide(memory int32, seen, _ []int32) (int, int32, error) {
	o := mining.ObservationOf(seen)
	n, err := follow(memory, seen, len(c), func(n int32) []int32 { return c[n].Next }, func(n int32) bool { return c[n].Observation == o })
	if err != nil {
		return 0, 0, err
	}
	return c[n].Action, n + 1, nil
}

// follower is the agent of every finite policy.
type follower struct {
	policy Finite
	memory []int32
}

func newFollower(policy Finite, lanes int) Agent { return &follower{policy, make([]int32, lanes)} }

func (f *follower) Act(seen *env.Steps, actions []int32) error {
	space := seen.Space()
	if space.ActionNames != nil && readsFive(f.policy) {
		return errFive
	}
	for lane := range actions {
		if seen.First[lane] {
			f.memory[lane] = 0
		}
		observation := seen.Observation(lane)
		action, next, err := f.policy.decide(f.memory[lane], observation[:space.Plain], observation[space.Plain:])
		if err != nil {
			return err
		}
		actions[lane], f.memory[lane] = int32(action), next
	}
	return nil
}
