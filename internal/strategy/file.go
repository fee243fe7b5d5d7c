package strategy

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Header opens a policy file of the newest version. Version 2 adds games with opponents or regimes.
var Header = files.Header{Format: "forkgym-policy", Version: 2}

// File is the JSON of a policy file, whether it stands alone or inside a game.
type File struct {
	files.Header
	Notes      string          `json:"notes,omitempty"`
	Task       string          `json:"task,omitempty"`
	Game       json.RawMessage `json:"game,omitempty"`
	Table      []Entry         `json:"table,omitempty"`
	Controller []Entry         `json:"controller,omitempty"`
}

// Entry is a row of a table or a node of a controller. Its pointers tell a
// missing or null number from a 0.
type Entry struct {
	Observation []*int32 `json:"observation"`
	Action      *int     `json:"action"`
	Next        []*int32 `json:"next,omitempty"`
}

// Node is an Entry that has been checked.
type Node struct {
	Observation mining.Observation
	Action      int
	Next        []int32
}

// Decode reads the bytes of a policy file. Its game and its entries are not checked yet.
func Decode(data []byte) (*File, error) {
	var f File
	if err := files.DecodeJSON(data, Header, &f); err != nil {
		return nil, err
	}
	if string(f.Game) == "null" {
		f.Game = nil
	}
	if (f.Task == "") == (f.Game == nil) {
		return nil, errors.New(`it needs either a "task" or a "game", to say what the policy is for`)
	}
	return &f, nil
}

// Entry returns the node as a file holds it.
func (n Node) Entry() Entry {
	entry := Entry{Action: &n.Action}
	for _, x := range n.Observation.Vector() {
		entry.Observation = append(entry.Observation, &x)
	}
	for _, next := range n.Next {
		entry.Next = append(entry.Next, &next)
	}
	return entry
}

// Nodes checks the table or the controller against a game's cap and horizon, and returns its entries.
func (f *File) Nodes(game mining.Params) ([]Node, error) {
	entries, noun, check := f.Table, "table entry", checkTable
	switch {
	case (len(f.Table) == 0) == (len(f.Controller) == 0):
		return nil, errors.New(`it needs either a "table" or a "controller", with at least one entry`)
	case len(f.Controller) > 0:
		entries, noun, check = f.Controller, "controller node", checkController
	}
	nodes := make([]Node, len(entries))
	for i, entry := range entries {
		var err error
		if nodes[i], err = entry.node(game); err != nil {
			return nil, fmt.Errorf("%s %d: %w", noun, i, err)
		}
	}
	return nodes, check(nodes)
}

func checkTable(rows []Node) error {
	covered := map[mining.Observation]bool{}
	for i, row := range rows {
		if row.Next != nil {
			return fmt.Errorf(`table entry %d has "next", which belongs in a "controller"`, i)
		}
		if covered[row.Observation] {
			return fmt.Errorf("table entry %d repeats the observation %v: keep one", i, row.Observation.Vector())
		}
		covered[row.Observation] = true
	}
	return nil
}

func checkController(nodes []Node) error {
	covered := map[mining.Observation]bool{}
	for i, node := range nodes {
		clear(covered)
		for _, n := range node.Next {
			if n < 0 || int(n) >= len(nodes) {
				return fmt.Errorf("controller node %d leads to node %d, but nodes run from 0 to %d", i, n, len(nodes)-1)
			}
			o := nodes[n].Observation
			if covered[o] {
				return fmt.Errorf("controller node %d has two successors for the observation %v: keep one", i, o.Vector())
			}
			covered[o] = true
		}
	}
	return nil
}

func (e Entry) node(game mining.Params) (Node, error) {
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
	return Node{mining.ObservationOf(observation), *e.Action, values(e.Next)}, CheckAction(game, *e.Action)
}

// CheckAction returns an error for an action outside a game's action space.
func CheckAction(game mining.Params, action int) error {
	if action < 0 || action >= game.Actions() {
		return fmt.Errorf("action %d is outside the action space: with cap %d, use 0 to %d", action, game.Cap, game.Actions()-1)
	}
	return nil
}

func values(pointers []*int32) (numbers []int32) {
	for _, p := range pointers {
		numbers = append(numbers, *p)
	}
	return numbers
}

// Compare orders checked entries by their observations.
func (e Entry) Compare(other Entry) int {
	return slices.CompareFunc(e.Observation, other.Observation, func(a, b *int32) int { return int(*a - *b) })
}
