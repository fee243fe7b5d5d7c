package pomdp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/forkgym/forkgym/internal/census"
)

// ErrTooLarge is wrapped by the errors of work that would pass a stated size limit.
var ErrTooLarge = errors.New("too large")

// Rules describe a POMDP over states of type S and observations of type O.
type Rules[S, O comparable] struct {
	Actions int          // the size of the action space
	Start   []Outcome[S] // where play begins; yields are ignored
	Observe func(S) O    // what the agent sees in a state

	// Step appends to dst all that may follow an action, or nothing if it is illegal.
	Step func(dst []Outcome[S], state S, action int) []Outcome[S]
}

// Outcome is one way in which a step may turn out.
type Outcome[S comparable] struct {
	Next        S
	Prob        float64
	Own, Others float64
}

// Compiled is a model with the meaning of its numbers.
type Compiled[S, O comparable] struct {
	Model        *Model
	States       Index[S]
	Observations Index[O]
}

// Index numbers values in the order in which they were first met.
type Index[T comparable] struct {
	values  []T
	numbers map[T]int32
}

// Len returns how many values there are.
func (x *Index[T]) Len() int { return len(x.values) }

// Value returns the value that has a number.
func (x *Index[T]) Value(number int32) T { return x.values[number] }

// Number returns the number of a value, if it has one.
func (x *Index[T]) Number(value T) (int32, bool) {
	number, ok := x.numbers[value]
	return number, ok
}

func (x *Index[T]) add(value T) int32 {
	number, ok := x.numbers[value]
	if !ok {
		if x.numbers == nil {
			x.numbers = map[T]int32{}
		}
		number = int32(len(x.values))
		x.numbers[value] = number
		x.values = append(x.values, value)
	}
	return number
}

// Compile tabulates the states that can be reached from the start, and checks
// that they make a POMDP. It stops with [ErrTooLarge] as soon as it has met more
// than maxStates states, or seven times as many legal state–action pairs.
func Compile[S, O comparable](ctx context.Context, rules Rules[S, O], maxStates int) (*Compiled[S, O], error) {
	c := compiler[S, O]{rules: rules, Compiled: &Compiled[S, O]{Model: &Model{Actions: rules.Actions}}}
	start, err := c.choice(0, rules.Start)
	if err != nil {
		return nil, fmt.Errorf("at the start: %w", err)
	}
	c.Model.Start = start.Next

	pairs := 0
	for s := int32(0); int(s) < c.States.Len(); s++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := c.expand(s); err != nil {
			return nil, fmt.Errorf("in state %v: %w", c.States.Value(s), err)
		}
		pairs += len(c.Model.Choices[s])
		if c.States.Len() > maxStates || pairs/census.ChoicesPerState > maxStates {
			return nil, fmt.Errorf("%w: %s", ErrTooLarge, census.Limit(maxStates))
		}
	}
	for _, t := range c.Model.Start {
		if c.Model.Observation[t.State] != 0 {
			return nil, errors.New("the start states must share one observation")
		}
	}
	c.Model.Observations = c.Observations.Len()
	return c.Compiled, nil
}

type compiler[S, O comparable] struct {
	*Compiled[S, O]
	rules      Rules[S, O]
	firstState []int32        // by observation
	lastRow    [][]Transition // by its first state

	choices     arena[Choice]
	transitions arena[Transition]
	outcomes    []Outcome[S]
	arrivals    []Outcome[int32] // the last choice's possible outcomes, with their states numbered
	yields      yields
}

// expand adds the choices of state s, the next in line.
func (c *compiler[S, O]) expand(s int32) error {
	m, state := c.Model, c.States.Value(s)
	choices := c.choices.open(m.Actions)
	for action := range m.Actions {
		c.outcomes = c.rules.Step(c.outcomes[:0], state, action)
		if len(c.outcomes) == 0 {
			continue
		}
		choice, err := c.choice(action, c.outcomes)
		if err != nil {
			return fmt.Errorf("action %d: %w", action, err)
		}
		c.yields.note(m, choiceAt{s, int32(len(choices))}, c.arrivals)
		choices = append(choices, choice)
	}
	if len(choices) == 0 {
		return errors.New("no action is legal")
	}
	m.Choices = append(m.Choices, c.choices.keep(choices))

	twin := c.firstState[m.Observation[s]]
	if !slices.EqualFunc(choices, m.Choices[twin], func(a, b Choice) bool { return a.Action == b.Action }) {
		return fmt.Errorf("state %v looks the same but has other legal actions", c.States.Value(twin))
	}
	return nil
}

func (c *compiler[S, O]) choice(action int, outcomes []Outcome[S]) (Choice, error) {
	choice := Choice{Action: action}
	next := c.transitions.open(len(outcomes))
	c.arrivals = c.arrivals[:0]
	var total float64
	for i := range outcomes {
		o := &outcomes[i]
		if o.Prob < 0 {
			return choice, fmt.Errorf("a probability is %v", o.Prob)
		} else if o.Prob == 0 {
			continue
		}
		total += o.Prob
		choice.Own += o.Prob * o.Own
		choice.Others += o.Prob * o.Others
		state := c.number(o.Next)
		c.arrivals = append(c.arrivals, Outcome[int32]{state, o.Prob, o.Own, o.Others})
		if at := slices.IndexFunc(next, func(t Transition) bool { return t.State == state }); at >= 0 {
			next[at].Prob += o.Prob
		} else {
			next = append(next, Transition{state, o.Prob})
		}
	}
	if math.IsNaN(total) || math.Abs(total-1) > 1e-9 {
		return choice, fmt.Errorf("the probabilities sum to %v, not 1", total)
	}
	choice.Next = c.share(next)
	return choice, nil
}

// number returns a state's number. If the state is new, it notes its observation.
func (c *compiler[S, O]) number(state S) int32 {
	s := c.States.add(state)
	if int(s) == len(c.Model.Observation) {
		observation := c.Observations.add(c.rules.Observe(state))
		if int(observation) == len(c.firstState) {
			c.firstState = append(c.firstState, s)
		}
		c.Model.Observation = append(c.Model.Observation, observation)
	}
	return s
}

// share keeps a row of transitions, unless the last one with the same first
// state is its equal. Many choices lead to the same, and so this saves most of the memory.
func (c *compiler[S, O]) share(row []Transition) []Transition {
	for len(c.lastRow) < c.States.Len() {
		c.lastRow = append(c.lastRow, nil)
	}
	last := &c.lastRow[row[0].State]
	if !slices.Equal(*last, row) {
		*last = c.transitions.keep(row)
	}
	return *last
}

// arena lays short slices end to end in a few large arrays. Sweeps then read
// memory in order, and a table of gigabytes is never copied in order to grow.
type arena[T any] struct {
	free []T
	size int
}

// open returns an empty slice with room for n elements.
func (a *arena[T]) open(n int) []T {
	if len(a.free) < n {
		a.size = min(2*a.size+256, 1<<18)
		a.free = make([]T, a.size+n)
	}
	return a.free[:0:n]
}

// keep makes the slice from the last open permanent.
func (a *arena[T]) keep(used []T) []T {
	a.free = a.free[len(used):]
	return slices.Clip(used)
}
