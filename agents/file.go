package agents

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// MaxFileSize is the size in bytes of the largest policy file that is read.
const MaxFileSize = 64 << 20

// File is the content of a policy file: JSON that any language can write.
// docs/formats.md describes it.
type File struct {
	Game   mining.Params // the game that the policy is for
	World  env.World     // with its opponents or regimes, if it has any
	Notes  string        // free text, such as the command that made it
	Policy Finite        // a Table or a Controller
}

// Load reads a policy file.
func Load(path string) (*File, error) {
	data, err := files.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	file, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("policy file %s: %w", path, err)
	}
	return file, nil
}

// Save writes a policy file, whole or not at all. It does not replace a result file or a checkpoint.
func (f *File) Save(path string) error {
	data, err := f.Encode()
	if err != nil {
		return err
	}
	return files.Write(path, data)
}

// Encode returns the bytes of a policy file, with an entry on each line.
// It refuses what [Decode] would.
func (f *File) Encode() ([]byte, error) {
	game := env.Game{Seat: f.Game, World: f.World}
	if err := game.Validate(); err != nil {
		return nil, err
	}
	doc := strategy.File{Header: strategy.Header, Notes: f.Notes}
	if f.World == "" {
		doc.Version = 1 // so that every release reads it
	}
	switch policy := f.Policy.(type) {
	case Table:
		inOrder := func(a, b mining.Observation) int {
			x, y := a.Vector(), b.Vector()
			return slices.Compare(x[:], y[:])
		}
		for _, o := range slices.SortedFunc(maps.Keys(policy), inOrder) {
			doc.Table = append(doc.Table, strategy.Node{Observation: o, Action: policy[o]}.Entry())
		}
	case Controller:
		for _, node := range policy {
			doc.Controller = append(doc.Controller, strategy.Node(node).Entry())
		}
	default:
		return nil, fmt.Errorf("a policy file holds a Table or a Controller, not a %T", f.Policy)
	}
	_, err := doc.Nodes(f.Game)
	if err != nil {
		return nil, err
	}
	if doc.Game, err = game.MarshalJSON(); err != nil {
		return nil, err
	}
	data, err := json.Marshal(doc)
	if err != nil {
		return nil, err
	}
	// Quotes inside strings are escaped, so this finds entries only.
	data = append(bytes.ReplaceAll(data, []byte(`{"observation"`), []byte("\n"+`{"observation"`)), '\n')
	if len(data) > MaxFileSize {
		return nil, fmt.Errorf("the policy needs %d bytes, and a policy file holds at most %d", len(data), MaxFileSize)
	}
	return data, nil
}

// Decode reads the bytes of a policy file.
func Decode(data []byte) (*File, error) {
	doc, err := strategy.Decode(data)
	if err != nil {
		return nil, err
	}
	game, err := gameOf(doc)
	if err != nil {
		return nil, err
	}
	nodes, err := doc.Nodes(game.Seat)
	if err != nil {
		return nil, err
	}
	file := &File{Game: game.Seat, World: game.World, Notes: doc.Notes}
	if len(doc.Table) > 0 {
		table := make(Table, len(nodes))
		for _, row := range nodes {
			table[row.Observation] = row.Action
		}
		file.Policy = table
	} else {
		controller := make(Controller, len(nodes))
		for i, node := range nodes {
			controller[i] = Node(node)
		}
		file.Policy = controller
	}
	return file, nil
}

func gameOf(doc *strategy.File) (game env.Game, err error) {
	if doc.Task != "" {
		task, err := env.Lookup(doc.Task)
		return task.Config.Whole(), err
	}
	if err := game.UnmarshalJSON(doc.Game); err != nil {
		return game, fmt.Errorf("its game: %w", err)
	}
	return game, nil
}
