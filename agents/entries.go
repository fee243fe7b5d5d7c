package agents

import (
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/vectors"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Entry is a row of a table or a node of a controller, in any game.
type Entry struct {
	Observation []int32
	Action      int
	Next        []int32 // of a node: its successors, each with another observation
}

// TableOf returns the policy that takes each row's action at its observation.
// For a game and rows of the paper's five integers, that is a [Table].
func TableOf(game env.Game, rows []Entry) Finite {
	if ofFive(game, rows) {
		table := make(Table, len(rows))
		for _, row := range rows {
			table[mining.ObservationOf(row.Observation)] = row.Action
		}
		return table
	}
	table := &anyTable{}
	for _, row := range rows {
		if number, isNew := table.observations.Add(row.Observation); isNew {
			table.actions = append(table.actions, row.Action)
		} else {
			table.actions[number] = row.Action
		}
	}
	return table
}

// ControllerOf returns the policy that follows nodes as a [Controller] does.
// For a game and nodes of the paper's five integers, it is one.
func ControllerOf(game env.Game, nodes []Entry) Finite {
	if !ofFive(game, nodes) {
		return anyController(nodes)
	}
	controller := make(Controller, len(nodes))
	for i, node := range nodes {
		controller[i] = Node{mining.ObservationOf(node.Observation), node.Action, node.Next}
	}
	return controller
}

// ofFive reports whether a [mining.Observation] holds each entry's unchanged. Entries that do not fit
// their game are kept as they are, so that playing or saving them gives an error that names them.
func ofFive(game env.Game, entries []Entry) bool {
	return !game.Defined() && !slices.ContainsFunc(entries, func(e Entry) bool {
		return len(e.Observation) != mining.ObservationSize || mining.ObservationOf(e.Observation).Vector() != [mining.ObservationSize]int32(e.Observation)
	})
}

// Entries returns the rows of a table, in the order of their observations, or else the nodes of a controller.
// A rule has neither.
func Entries(policy Policy) (rows, nodes []Entry) {
	five := func(o mining.Observation) []int32 { return new(o.Vector())[:] }
	switch policy := policy.(type) {
	case Table:
		for o, action := range policy {
			rows = append(rows, Entry{Observation: five(o), Action: action})
		}
	case *anyTable:
		for number, action := range policy.actions {
			rows = append(rows, Entry{Observation: slices.Clone(policy.observations.Value(int32(number))), Action: action})
		}
	case Controller:
		for _, node := range policy {
			nodes = append(nodes, Entry{five(node.Observation), node.Action, node.Next})
		}
	case anyController:
		nodes = policy
	}
	slices.SortFunc(rows, func(a, b Entry) int { return slices.Compare(a.Observation, b.Observation) })
	return rows, nodes
}

type anyTable struct {
	observations vectors.Index
	actions      []int
}

func (*anyTable) View() env.View { return env.View{} }

func (t *anyTable) NewAgent(lanes int, _ uint64) Agent { return newFollower(t, lanes) }

func (t *anyTable) decide(_ int32, seen, _ []int32) (int, int32, error) {
	number, ok := t.observations.Number(seen)
	if !ok {
		return 0, 0, errNoRow(seen)
	}
	return t.actions[number], 0, nil
}

func errNoRow(seen []int32) error {
	return fmt.Errorf("the table has no action for the observation %v, which play reaches: add one", seen)
}

type anyController []Entry

func (anyController) View() env.View { return env.View{} }

func (c anyController) NewAgent(lanes int, _ uint64) Agent { return newFollower(c, lanes) }

func (c anyController) decide(memory int32, seen, _ []int32) (int, int32, error) {
	n, err := follow(memory, seen, len(c), func(n int32) []int32 { return c[n].Next }, func(n int32) bool { return slices.Equal(c[n].Observation, seen) })
	if err != nil {
		return 0, 0, err
	}
	return c[n].Action, n + 1, nil
}

// follow returns the node that a controller moves to. Its memory is the last node plus 1, which leaves 0 for the start.
func follow(memory int32, seen []int32, nodes int, successors func(n int32) []int32, sees func(n int32) bool) (int32, error) {
	if memory == 0 {
		if nodes == 0 || !sees(0) {
			return 0, fmt.Errorf("the controller needs a node 0 with the first observation, %v", seen)
		}
		return 0, nil
	}
	for _, n := range successors(memory - 1) {
		if uint(n) < uint(nodes) && sees(n) {
			return n, nil
		}
	}
	return 0, fmt.Errorf("node %d of the controller has no successor for the observation %v, which play reaches: add one", memory-1, seen)
}
