package strategy

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/vectors"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Header opens a policy file of the newest version. Version 2 adds games with opponents or regimes, and 3 defined ones.
var Header = files.Header{Format: "forkgym-policy", Version: 3}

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

// Row is an Entry that has been checked.
type Row struct {
	Observation []int32
	Action      int
	Next        []int32
}

// Space is what a game's observations and actions may be.
type Space struct {
	Names   []string // of an observation's integers
	High    []int32
	Actions int
}

// Node is a Row of the paper's five integers.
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

// Entry returns the row as a file holds it.
func (r Row) Entry() Entry {
	return Entry{Observation: pointers(r.Observation), Action: &r.Action, Next: pointers(r.Next)}
}

// Nodes is [File.Rows] for a game of five integers with this cap and horizon.
func (f *File) Nodes(game mining.Params) ([]Node, error) {
	rows, err := f.Rows(Space{[]string{"fork", "l1", "h1", "h3", "u1"}, new(game.MaxObservation().Vector())[:], game.Actions()})
	nodes := make([]Node, len(rows))
	for i, row := range rows {
		nodes[i] = Node{mining.ObservationOf(row.Observation), row.Action, row.Next}
	}
	return nodes, err
}

// Rows checks the table or the controller against a game's space, and returns its entries.
func (f *File) Rows(space Space) ([]Row, error) {
	entries, noun, check := f.Table, "table entry", checkTable
	switch {
	case (len(f.Table) == 0) == (len(f.Controller) == 0):
		return nil, errors.New(`it needs either a "table" or a "controller", with at least one entry`)
	case len(f.Controller) > 0:
		entries, noun, check = f.Controller, "controller node", checkController
	}
	rows := make([]Row, len(entries))
	for i, entry := range entries {
		var err error
		if rows[i], err = entry.row(space); err != nil {
			return nil, fmt.Errorf("%s %d: %w", noun, i, err)
		}
	}
	return rows, check(rows)
}

// UnknownSpace returns the widest space that fits the file's first entry, for a game whose rules are not at hand.
func (f *File) UnknownSpace() Space {
	width := 1
	if entries := slices.Concat(f.Table[:min(len(f.Table), 1)], f.Controller[:min(len(f.Controller), 1)]); len(entries) > 0 {
		width = max(len(entries[0].Observation), 1)
	}
	return Space{[]string{"that the first entry has"}, slices.Repeat([]int32{math.MaxInt32}, width), math.MaxInt32}
}

func checkTable(rows []Row) error {
	var covered vectors.Index
	for i, row := range rows {
		if row.Next != nil {
			return fmt.Errorf(`table entry %d has "next", which belongs in a "controller"`, i)
		}
		if _, isNew := covered.Add(row.Observation); !isNew {
			return fmt.Errorf("table entry %d repeats the observation %v: keep one", i, row.Observation)
		}
	}
	return nil
}

func checkController(nodes []Row) error {
	var all vectors.Index
	observed := make([]int32, len(nodes))
	for i, node := range nodes {
		observed[i], _ = all.Add(node.Observation)
	}
	covered := map[int32]bool{}
	for i, node := range nodes {
		clear(covered)
		for _, n := range node.Next {
			if n < 0 || int(n) >= len(nodes) {
				return fmt.Errorf("controller node %d leads to node %d, but nodes run from 0 to %d", i, n, len(nodes)-1)
			}
			if covered[observed[n]] {
				return fmt.Errorf("controller node %d has two successors for the observation %v: keep one", i, nodes[n].Observation)
			}
			covered[observed[n]] = true
		}
	}
	return nil
}

func (e Entry) row(space Space) (Row, error) {
	switch {
	case len(e.Observation) != len(space.High) || slices.Contains(e.Observation, nil):
		return Row{}, fmt.Errorf(`"observation" must be the %d integers %s`, len(space.High), strings.Join(space.Names, ", "))
	case e.Action == nil:
		return Row{}, errors.New(`it has no "action"`)
	case slices.Contains(e.Next, nil):
		return Row{}, errors.New(`"next" must hold node numbers, not null`)
	}
	observation := values(e.Observation)
	for i, x := range observation {
		if x < 0 || x > space.High[i] {
			return Row{}, fmt.Errorf("the observation %v is outside this game's space, which runs from zeros to %v", observation, space.High)
		}
	}
	return Row{observation, *e.Action, values(e.Next)}, CheckAction(*e.Action, space.Actions)
}

// CheckAction returns an error for an action outside an action space of some size.
func CheckAction(action, actions int) error {
	if action < 0 || action >= actions {
		return fmt.Errorf("action %d is outside the action space: use 0 to %d", action, actions-1)
	}
	return nil
}

func values(pointers []*int32) (numbers []int32) {
	for _, p := range pointers {
		numbers = append(numbers, *p)
	}
	return numbers
}

func pointers(numbers []int32) (list []*int32) {
	for i := range numbers {
		list = append(list, &numbers[i])
	}
	return list
}

// Compare orders checked entries by their observations.
func (e Entry) Compare(other Entry) int {
	return slices.CompareFunc(e.Observation, other.Observation, func(a, b *int32) int { return int(*a - *b) })
}
