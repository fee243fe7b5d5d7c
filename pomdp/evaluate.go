package pomdp

import (
	"context"
	"errors"
	"fmt"
)

// maxChainStates bounds the pairs of a state and a memory that Evaluate follows.
const maxChainStates = 5_000_000

// Policy is a deterministic policy with finite memory, which starts at 0.
// It returns its action in a state, and its memory for the next step. A policy
// for the POMDP looks only at the state's observation; a table ignores the memory.
type Policy func(memory, state int32) (action int, next int32, err error)

// ByState returns the policy that takes actions[s] in state s.
func ByState(actions []int32) Policy {
	return func(_, state int32) (int, int32, error) { return int(actions[state]), 0, nil }
}

// ByObservation returns the policy that takes actions[o] at observation o.
func (m *Model) ByObservation(actions []int32) Policy {
	return func(_, state int32) (int, int32, error) { return int(actions[m.Observation[state]]), 0, nil }
}

// Evaluation is what a policy does in the long run.
type Evaluation struct {
	Own, Others float64 // the mean yield of a step
	Visits      []Visit // where the steps are spent
}

// Visit is a situation that recurs, with its long-run share of all steps.
type Visit struct {
	State  int32
	Memory int32 // what the policy returned with the action
	Action int
	Share  float64
}

// Revenue returns the agent's long-run share of all that is yielded.
func (e *Evaluation) Revenue() float64 { return e.Own / (e.Own + e.Others) }

// Evaluate solves the Markov chain that a policy makes of the model, to about
// twelve digits. If play can settle into one of several closed sets of states,
// each counts by the chance of ending up in it.
func (m *Model) Evaluate(ctx context.Context, policy Policy) (*Evaluation, error) {
	product, err := m.follow(ctx, policy)
	if err != nil {
		return nil, err
	}
	shares, err := newChain(product.Model).longRun(ctx, product.Model.Start)
	if err != nil {
		return nil, err
	}
	var e Evaluation
	for i, share := range shares {
		if share > 0 {
			at, step := product.States.Value(int32(i)), &product.Model.Choices[i][0]
			e.Own += share * step.Own
			e.Others += share * step.Others
			e.Visits = append(e.Visits, Visit{at.state, at.memory, int(at.action), share})
		}
	}
	if e.Own+e.Others == 0 {
		return nil, errors.New("the policy yields nothing in the long run, so it has no share")
	}
	return &e, nil
}

// situation is a state with the policy's answer to it. The memory that led to
// the answer no longer matters, and leaving it out keeps the chain small.
type situation struct{ state, memory, action int32 }

// follow compiles the situations that a policy reaches into a model with a single action.
func (m *Model) follow(ctx context.Context, policy Policy) (*Compiled[situation, bool], error) {
	var failure error
	enter := func(dst []Outcome[situation], memory int32, c *Choice) []Outcome[situation] {
		for _, t := range c.Next {
			action, next, err := policy(memory, t.State)
			if err == nil && m.Choice(t.State, action) < 0 {
				err = fmt.Errorf("the policy takes the illegal action %d in state %d", action, t.State)
			}
			if failure = err; failure != nil {
				return nil // a dead end stops Compile
			}
			dst = append(dst, Outcome[situation]{situation{t.State, next, int32(action)}, t.Prob, c.Own, c.Others})
		}
		return dst
	}
	product, err := Compile(ctx, Rules[situation, bool]{
		Actions: 1,
		Start:   enter(nil, 0, &Choice{Next: m.Start}),
		Observe: func(situation) bool { return true },
		Step: func(dst []Outcome[situation], at situation, _ int) []Outcome[situation] {
			return enter(dst, at.memory, &m.Choices[at.state][m.Choice(at.state, int(at.action))])
		},
	}, maxChainStates)
	if failure != nil {
		return nil, failure
	} else if err != nil {
		return nil, fmt.Errorf("the policy's Markov chain: %w", err)
	}
	return product, nil
}
