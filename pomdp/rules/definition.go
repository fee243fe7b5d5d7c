package rules

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/forkgym/forkgym/pomdp"
)

// MaxStates is the size of the largest game that can be defined, and so solved or played.
const MaxStates = 500_000

// The other limits. docs/limits.md lists them.
const (
	maxActions  = 256
	maxEntries  = 64        // of an observation
	maxBranches = 4096      // the outcomes of one action
	maxOutcomes = 5_000_000 // of all actions in all states; an illegal action counts as one
	maxAmount   = 1e100     // so that sums and squares of rewards stay finite
	maxName     = 64
)

// Definition is a game over states of type S.
type Definition[S comparable] struct {
	Name    string
	Actions []string     // their names; an action is its place in this list
	Start   []Outcome[S] // where play begins. All of these must look alike, and only Prob and Next count

	// Step returns all that may follow an action, or nothing if it is illegal.
	Step func(state S, action int) []Outcome[S]

	// Observe returns what the agent sees: always equally many integers, each 0 or more. What it
	// leaves out is hidden. States that look alike must have the same legal actions.
	Observe func(state S) []int32
	Names   []string // of those integers; optional

	// Honest is optional. It is the play that scores 0, and must act alike in states that look alike.
	Honest func(state S) (action int)
}

// Outcome is one way in which a step may turn out: its chance, where it leads, and its [Facts].
type Outcome[S comparable] struct {
	Prob        float64
	Next        S
	Own, Others float64
	Reorg       int
}

// Facts returns what the step brings.
func (o Outcome[S]) Facts() Facts { return Facts{o.Own, o.Others, o.Reorg} }

// Define lists all states that play can reach, and checks the rules in each. An error names
// the state and the action. Past a limit, such as [MaxStates], it wraps [pomdp.ErrTooLarge].
func Define[S comparable](ctx context.Context, d Definition[S]) (*Table, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	e := &explorer[S]{Definition: d, numbers: map[S]int32{}, table: newTable(d.Name, d.Actions, d.Names)}
	if err := e.start(); err != nil {
		return nil, fmt.Errorf("at the start: %w", err)
	}
	for s := int32(0); int(s) < len(e.states); s++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := e.expand(s); err != nil {
			return nil, err
		}
	}
	states := e.states
	e.table.describe = func(s int32) string { return describe(states[s]) }
	return e.table, nil
}

func describe(state any) string { return fmt.Sprintf("%.200s", fmt.Sprintf("%+v", state)) }

func (d *Definition[S]) check() error {
	switch {
	case d.Step == nil || d.Observe == nil:
		return errors.New("the rules need both Step and Observe")
	case len(d.Actions) < 1 || len(d.Actions) > maxActions:
		return fmt.Errorf("the rules have %d actions: give from 1 to %d", len(d.Actions), maxActions)
	}
	return errors.Join(checkNames("the rules", []string{d.Name}), checkNames("an action", d.Actions), checkNames("an entry of the observation", d.Names))
}

func checkNames(what string, names []string) error {
	unprintable := func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }
	for i, name := range names {
		if name == "" || len([]rune(name)) > maxName || name != strings.TrimSpace(name) || strings.ContainsFunc(name, unprintable) {
			return fmt.Errorf("the name of %s is %.80q: it must be 1 to %d printable characters, with no space at either end", what, name, maxName)
		}
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("the name %q of %s stands twice: give each its own", name, what)
		}
	}
	return nil
}

// explorer fills a table by a breadth-first search.
type explorer[S comparable] struct {
	Definition[S]
	table   *Table
	states  []S
	numbers map[S]int32
}

func (e *explorer[S]) start() error {
	t := e.table
	if err := e.add(e.Start); err != nil {
		return err
	}
	for i, o := range t.outcomes {
		t.outcomes[i] = Outcome[int32]{Prob: o.Prob, Next: o.Next}
		if t.observed[o.Next] != 0 {
			return fmt.Errorf("the states %s and %s look different, and all starts must look alike: begin in one state whose only action draws them",
				describe(e.states[0]), describe(e.states[o.Next]))
		}
	}
	return nil
}

// expand adds all that may follow in state s, the next in line.
func (e *explorer[S]) expand(s int32) error {
	t, state := e.table, e.states[s]
	for action, name := range e.Actions {
		outcomes := e.Step(state, action)
		if len(outcomes) == 0 {
			t.ends = append(t.ends, int32(len(t.outcomes)))
		} else if err := e.add(outcomes); err != nil {
			return fmt.Errorf("in state %s, action %q: %w", describe(state), name, err)
		}
	}
	if len(e.states) > MaxStates || max(len(t.outcomes), len(t.ends)) > maxOutcomes {
		return fmt.Errorf("the rules are %w: the limit is %d states and %d outcomes, and play goes on past state %s: bound its numbers, as a cap does",
			pomdp.ErrTooLarge, MaxStates, maxOutcomes, describe(state))
	}
	if err := e.checkChoices(s); err != nil {
		return fmt.Errorf("in state %s, %w", describe(state), err)
	}
	return nil
}

// checkChoices makes sure that the legal actions and the honest one follow from the observation.
func (e *explorer[S]) checkChoices(s int32) error {
	t := e.table
	twin, some := t.firstState[t.observed[s]], false
	for action, name := range e.Actions {
		if t.legal(s, action) != t.legal(twin, action) {
			return fmt.Errorf("action %q is legal in only one of this state and %s, which looks the same. The mask would betray what is hidden: "+
				"observe the difference, or allow the action in both", name, describe(e.states[twin]))
		}
		some = some || t.legal(s, action)
	}
	if !some {
		return errors.New("no action is legal: play never ends, so lead a game that is over back to its start")
	}
	if e.Honest == nil {
		return nil
	}
	switch action := e.Honest(e.states[s]); {
	case action < 0 || action >= len(e.Actions):
		return fmt.Errorf("the honest action is %d: it must be from 0 to %d", action, len(e.Actions)-1)
	case !t.legal(s, action):
		return fmt.Errorf("the honest action %q is illegal", e.Actions[action])
	case twin == s:
		t.honest = append(t.honest, int32(action))
	case int(t.honest[t.observed[s]]) != action:
		return fmt.Errorf("the honest action %q is not that of state %s, which looks the same: it may not use what is hidden", e.Actions[action], describe(e.states[twin]))
	}
	return nil
}

// add appends the possible ones among an action's outcomes to the table.
func (e *explorer[S]) add(outcomes []Outcome[S]) error {
	if len(outcomes) > maxBranches {
		return fmt.Errorf("its %d outcomes make the rules %w: the limit is %d", len(outcomes), pomdp.ErrTooLarge, maxBranches)
	}
	t, total := e.table, 0.0
	for _, o := range outcomes {
		switch {
		case !(o.Prob >= 0):
			return fmt.Errorf("a chance is %v: it must be from 0 to 1", o.Prob)
		case !(math.Abs(o.Own) <= maxAmount && math.Abs(o.Others) <= maxAmount):
			return fmt.Errorf("own is %v and others is %v: both must be numbers from -%[3]v to %[3]v", o.Own, o.Others, maxAmount)
		case o.Reorg < 0 || o.Reorg > math.MaxInt32:
			return fmt.Errorf("reorg is %d: it must be from 0 to %d blocks", o.Reorg, math.MaxInt32)
		case o.Prob == 0:
			continue
		}
		next, err := e.number(o.Next)
		if err != nil {
			return fmt.Errorf("state %s follows, and %w", describe(o.Next), err)
		}
		total += o.Prob
		t.outcomes = append(t.outcomes, Outcome[int32]{o.Prob, next, o.Own, o.Others, o.Reorg})
	}
	if math.Abs(total-1) > 1e-9 {
		return fmt.Errorf("the chances sum to %.11g, not 1", total)
	}
	t.ends = append(t.ends, int32(len(t.outcomes)))
	return nil
}

// number returns a state's number. If the state is new, it notes its observation.
func (e *explorer[S]) number(state S) (int32, error) {
	if s, known := e.numbers[state]; known {
		return s, nil
	}
	if state != state { //nolint:staticcheck // true with a NaN inside
		return 0, errors.New("it holds a NaN")
	}
	s := int32(len(e.states))
	e.numbers[state], e.states = s, append(e.states, state)
	return s, e.table.see(e.Observe(state))
}
