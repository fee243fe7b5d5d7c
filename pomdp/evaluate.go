package pomdp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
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
// twelve digits, or to ten significant ones where only rare steps yield. If play can settle
// into one of several closed sets of states, each counts by the chance of ending up in it.
func (m *Model) Evaluate(ctx context.Context, policy Policy) (*Evaluation, error) {
	w, err := m.follow(ctx, policy)
	if err != nil {
		return nil, err
	}
	stakes := make([]stake, len(w.out))
	for i := range stakes {
		step := m.chosen(w.situations.Value(int32(i)))
		stakes[i] = stake{math.Abs(step.Own), math.Abs(step.Own + step.Others)}
	}
	shares, err := newChain(w.out, stakes).longRun(ctx, w.start)
	if err != nil {
		return nil, err
	}
	var e Evaluation
	var all float64
	for i, share := range shares {
		if share > 0 {
			at := w.situations.Value(int32(i))
			step := m.chosen(at)
			e.Own += share * step.Own
			e.Others += share * step.Others
			all += share * (step.Own + step.Others)
			e.Visits = append(e.Visits, Visit{at.state, at.memory, int(at.action), share})
		}
	}
	if min(e.Own, e.Others) < 0 {
		e.Others = all - e.Own // the two cancel, and their roundings would not
	}
	if e.Own+e.Others == 0 {
		return nil, errors.New("the policy yields nothing in the long run, so it has no share")
	}
	return &e, nil
}

// situation is a state with the policy's answer to it. The memory that led to
// the answer no longer matters, and leaving it out keeps the chain small.
type situation struct{ state, memory, action int32 }

// walk is the Markov chain of the situations that a policy reaches.
type walk struct {
	policy     Policy
	model      *Model
	situations Index[situation]
	start      []Transition
	out        [][]Transition // by situation

	// The situation that each pair of a memory and a state leads to, plus 1. The
	// pairs with the memory 0, which are all that a table has, are kept by state.
	blank []int32
	known map[[2]int32]int32

	rows arena[Transition]
}

func (m *Model) follow(ctx context.Context, policy Policy) (*walk, error) {
	w := &walk{policy: policy, model: m, blank: make([]int32, m.States()), known: map[[2]int32]int32{}}
	var err error
	w.start, err = w.enter(0, m.Start)
	for i := int32(0); err == nil && int(i) < w.situations.Len(); i++ {
		if w.situations.Len() > maxChainStates {
			return nil, fmt.Errorf("the policy's Markov chain is %w: the limit is %d states", ErrTooLarge, maxChainStates)
		}
		at := w.situations.Value(i)
		row, failure := w.enter(at.memory, m.chosen(at).Next)
		w.out, err = append(w.out, row), cmp.Or(failure, ctx.Err())
	}
	return w, err
}

func (m *Model) chosen(at situation) *Choice {
	return &m.Choices[at.state][m.Choice(at.state, int(at.action))]
}

// enter turns transitions to states into transitions to situations.
func (w *walk) enter(memory int32, next []Transition) ([]Transition, error) {
	row := w.rows.open(len(next))
	for _, t := range next {
		if t.Prob == 0 {
			continue
		}
		number, err := w.number(memory, t.State)
		if err != nil {
			return nil, err
		}
		row = append(row, Transition{number, t.Prob})
	}
	return w.rows.keep(row), nil
}

// number returns the situation in which the policy finds itself.
func (w *walk) number(memory, state int32) (int32, error) {
	known := w.blank[state]
	if memory != 0 {
		known = w.known[[2]int32{memory, state}]
	}
	if known > 0 {
		return known - 1, nil
	}
	action, next, err := w.policy(memory, state)
	if err != nil {
		return 0, err
	} else if w.model.Choice(state, action) < 0 {
		return 0, fmt.Errorf("the policy takes the illegal action %d in state %d", action, state)
	}
	number := w.situations.add(situation{state, next, int32(action)})
	if memory == 0 {
		w.blank[state] = number + 1
	} else if len(w.known) < maxChainStates {
		w.known[[2]int32{memory, state}] = number + 1
	}
	return number, nil
}
