package rules

import (
	"fmt"
	"slices"
	"sync"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/vectors"
)

// Table is a game whose rules have been listed and checked. States and observations are numbered
// from 0, in the order in which a breadth-first search from the start meets them.
// A Table never changes, so goroutines may share it. Do not change the slices that it returns.
type Table struct {
	name           string
	actions, names []string

	// The start's outcomes come first, and then those of each action in each state. Each run stops at its end.
	outcomes []Outcome[int32]
	ends     []int32

	observed     []int32 // by state
	observations vectors.Index
	firstState   []int32 // by observation
	honest       []int32 // by observation

	describe  func(state int32) string
	digest    func() string
	noShares  func() error
	idles     func() error
	fairShare func() float64
}

func newTable(name string, actions, names []string) *Table {
	t := &Table{name: name, actions: slices.Clone(actions), names: slices.Clone(names)}
	t.digest = sync.OnceValue(func() string { return files.Digest(t.Encode()) })
	t.noShares, t.idles, t.fairShare = sync.OnceValue(t.checkShares), sync.OnceValue(t.checkProgress), sync.OnceValue(t.findFairShare)
	return t
}

// Name returns the name of the rules.
func (t *Table) Name() string { return t.name }

// Actions returns the names of the actions.
func (t *Table) Actions() []string { return t.actions }

// Names returns the names of an observation's entries.
func (t *Table) Names() []string { return t.names }

// States returns the number of states.
func (t *Table) States() int { return len(t.observed) }

// Start returns where play begins.
func (t *Table) Start() []Outcome[int32] { return t.outcomes[:t.ends[0]] }

// Step returns all that may follow an action in a state, or nothing if it is illegal.
func (t *Table) Step(state int32, action int) []Outcome[int32] {
	run := int(state)*len(t.actions) + action
	return t.outcomes[t.ends[run]:t.ends[run+1]]
}

// Observe returns what the agent sees in a state.
func (t *Table) Observe(state int32) []int32 { return t.observations.Value(t.observed[state]) }

// ObservationNumber returns the number of an observation, if play can reach it.
func (t *Table) ObservationNumber(seen []int32) (int32, bool) { return t.observations.Number(seen) }

// Honest returns the honest action for each observation, by its number, or nil if the rules have no honest play.
func (t *Table) Honest() []int32 { return t.honest }

// Describe names a state as its definition prints it. A file's states have only their numbers, unless it names them.
func (t *Table) Describe(state int32) string { return t.describe(state) }

func (t *Table) legal(state int32, action int) bool { return len(t.Step(state, action)) > 0 }

// see notes the observation of a new state.
func (t *Table) see(observation []int32) error {
	if len(observation) < 1 || len(observation) > maxEntries {
		return fmt.Errorf("its observation has %d integers: give from 1 to %d", len(observation), maxEntries)
	}
	if len(t.names) == 0 {
		for i := range observation {
			t.names = append(t.names, fmt.Sprint("x", i))
		}
	}
	if len(observation) != len(t.names) || slices.Min(observation) < 0 {
		return fmt.Errorf("its observation is %v: it must be %d integers, each 0 or more", observation, len(t.names))
	}
	number, isNew := t.observations.Add(observation)
	if isNew {
		t.firstState = append(t.firstState, int32(len(t.observed)))
	}
	t.observed = append(t.observed, number)
	return nil
}
