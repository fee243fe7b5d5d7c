package pomdp

import (
	"context"
	"errors"
	"fmt"
)

// maxChainStates bounds the pairs of a state and a memory that Evaluate follows.
const maxChainStates = 8_000_000

// Policy is a deterministic policy with finite memory, which starts at 0.
// It returns its action in a state, and its memory for the next step. A policy
// for the POMDP looks only at the state's observation; a table ignores the memory.
type Policy func(memory, state int32) (action int, next int32, err error)

// Evaluation is what a policy does in the long run.
type Evaluation struct {
	Own, Others float64 // the mean yield of a step
	Visits      []Visit // where the steps are spent
}

// Visit is a situation that recurs, with its long-run share of all steps.
type Visit struct {
	State, Memory int32
	Action        int
	Share         float64
}

// Revenue returns the agent's long-run share of all that is yielded.
func (e *Evaluation) Revenue() float64 { return e.Own / (e.Own + e.Others) }

// Evaluate solves the Markov chain that a policy makes of the model, to about
// twelve digits. If play can settle into one of several closed sets of states,
// each counts by the chance of ending up in it.
func (m *Model) Evaluate(ctx context.Context, policy Policy) (*Evaluation, error) {
	product, actions, err := m.follow(ctx, policy)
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
			e.Visits = append(e.Visits, Visit{at.state, at.memory, actions[i], share})
		}
	}
	if e.Own+e.Others == 0 {
		return nil, errors.New("the policy yields nothing in the long run, so it has no share")
	}
	return &e, nil
}

type situation struct{ state, memory int32 }

// follow compiles the situations that a policy reaches into a model with a
// single action, and lists what the policy does in each.
func (m *Model) follow(ctx context.Context, policy Policy) (*Compiled[situation, bool], []int, error) {
	var actions []int
	var failure error
	rules := Rules[situation, bool]{Actions: 1, Observe: func(situation) bool { return true }}
	for _, t := range m.Start {
		rules.Start = append(rules.Start, Outcome[situation]{Next: situation{t.State, 0}, Prob: t.Prob})
	}
	rules.Step = func(dst []Outcome[situation], at situation, _ int) []Outcome[situation] {
		action, memory, err := policy(at.memory, at.state)
		k := m.Choice(at.state, action)
		if err == nil && k < 0 {
			err = fmt.Errorf("the policy takes the illegal action %d in state %d", action, at.state)
		}
		if failure = err; failure != nil {
			return nil // a dead end stops Compile
		}
		actions = append(actions, action)
		c := &m.Choices[at.state][k]
		for _, t := range c.Next {
			dst = append(dst, Outcome[situation]{situation{t.State, memory}, t.Prob, c.Own, c.Others})
		}
		return dst
	}
	product, err := Compile(ctx, rules, maxChainStates)
	if failure != nil {
		return nil, nil, failure
	} else if err != nil {
		return nil, nil, fmt.Errorf("the policy's Markov chain: %w", err)
	}
	return product, actions, nil
}
