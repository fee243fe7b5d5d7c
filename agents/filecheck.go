package agents

import (
	"errors"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// file checks what a policy file says, and turns it into a policy.
func (doc *fileJSON) file() (*File, error) {
	game, err := doc.game()
	if err != nil {
		return nil, err
	}
	file := &File{Game: game, Notes: doc.Notes}
	switch {
	case (len(doc.Table) == 0) == (len(doc.Controller) == 0):
		err = errors.New(`it needs either a "table" or a "controller", with at least one entry`)
	case len(doc.Table) > 0:
		file.Policy, err = readTable(game, doc.Table)
	default:
		file.Policy, err = readController(game, doc.Controller)
	}
	if err != nil {
		return nil, err
	}
	return file, nil
}

func (doc *fileJSON) game() (mining.Params, error) {
	if (doc.Task == "") == (doc.Game == nil) {
		return mining.Params{}, errors.New(`it needs either a "task" or a "game", to say what the policy is for`)
	}
	if doc.Game != nil {
		return *doc.Game, doc.Game.Validate()
	}
	task, err := env.Lookup(doc.Task)
	return task.Config.Game, err
}

func readTable(game mining.Params, entries []entryJSON) (Table, error) {
	table := make(Table, len(entries))
	for i, entry := range entries {
		node, err := entry.node(game)
		if err != nil {
			return nil, fmt.Errorf("table entry %d: %w", i, err)
		}
		if entry.Next != nil {
			return nil, fmt.Errorf(`table entry %d has "next", which belongs in a "controller"`, i)
		}
		if _, twice := table[node.Observation]; twice {
			return nil, fmt.Errorf("table entry %d repeats the observation %v: keep one", i, node.Observation.Vector())
		}
		table[node.Observation] = node.Action
	}
	return table, nil
}

func readController(game mining.Params, entries []entryJSON) (Controller, error) {
	controller := make(Controller, len(entries))
	for i, entry := range entries {
		var err error
		if controller[i], err = entry.node(game); err != nil {
			return nil, fmt.Errorf("controller node %d: %w", i, err)
		}
	}
	covered := map[mining.Observation]bool{}
	for i, node := range controller {
		clear(covered)
		for _, n := range node.Next {
			if n < 0 || int(n) >= len(controller) {
				return nil, fmt.Errorf("controller node %d leads to node %d, but nodes run from 0 to %d", i, n, len(controller)-1)
			}
			o := controller[n].Observation
			if covered[o] {
				return nil, fmt.Errorf("controller node %d has two successors for the observation %v: keep one", i, o.Vector())
			}
			covered[o] = true
		}
	}
	return controller, nil
}

func (e entryJSON) node(game mining.Params) (Node, error) {
	switch {
	case len(e.Observation) != mining.ObservationSize || slices.Contains(e.Observation, nil):
		return Node{}, errors.New(`"observation" must be the five integers fork, l1, h1, h3 and u1`)
	case e.Action == nil:
		return Node{}, errors.New(`it has no "action"`)
	case slices.Contains(e.Next, nil):
		return Node{}, errors.New(`"next" must hold node numbers, not null`)
	}
	observation, high := values(e.Observation), game.MaxObservation().Vector()
	for i, x := range observation {
		if x < 0 || x > high[i] {
			return Node{}, fmt.Errorf("the observation %v is outside this game's space, which runs from zeros to %v", observation, high)
		}
	}
	return Node{mining.ObservationOf(observation), *e.Action, values(e.Next)}, checkAction(game, *e.Action)
}

func values(pointers []*int32) (numbers []int32) {
	for _, p := range pointers {
		numbers = append(numbers, *p)
	}
	return numbers
}
