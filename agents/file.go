package agents

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// MaxFileSize is the size in bytes of the largest policy file that is read.
const MaxFileSize = 64 << 20

var policyHeader = files.Header{Format: "forkgym-policy", Version: 1}

// File is the content of a policy file: JSON that any language can write.
// docs/formats.md describes it.
type File struct {
	Game   mining.Params // the game that the policy is for
	Notes  string        // free text, such as the command that made it
	Policy Finite        // a Table or a Controller
}

type fileJSON struct {
	files.Header
	Notes      string         `json:"notes,omitempty"`
	Task       string         `json:"task,omitempty"`
	Game       *mining.Params `json:"game,omitempty"`
	Table      []entryJSON    `json:"table,omitempty"`
	Controller []entryJSON    `json:"controller,omitempty"`
}

// entryJSON is a row of a table or a node of a controller. Its pointers tell a
// missing or null number from a 0.
type entryJSON struct {
	Observation []*int32 `json:"observation"`
	Action      *int     `json:"action"`
	Next        []*int32 `json:"next,omitempty"`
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
	game := f.Game.Explicit()
	doc := fileJSON{Header: policyHeader, Notes: f.Notes, Game: &game}
	switch policy := f.Policy.(type) {
	case Table:
		inOrder := func(a, b mining.Observation) int {
			x, y := a.Vector(), b.Vector()
			return slices.Compare(x[:], y[:])
		}
		for _, o := range slices.SortedFunc(maps.Keys(policy), inOrder) {
			doc.Table = append(doc.Table, newEntry(Node{Observation: o, Action: policy[o]}))
		}
	case Controller:
		for _, node := range policy {
			doc.Controller = append(doc.Controller, newEntry(node))
		}
	default:
		return nil, fmt.Errorf("a policy file holds a Table or a Controller, not a %T", f.Policy)
	}
	if _, err := doc.file(); err != nil {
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

func newEntry(node Node) entryJSON {
	entry := entryJSON{Action: &node.Action}
	for _, x := range node.Observation.Vector() {
		entry.Observation = append(entry.Observation, &x)
	}
	for _, n := range node.Next {
		entry.Next = append(entry.Next, &n)
	}
	return entry
}

// Decode reads the bytes of a policy file.
func Decode(data []byte) (*File, error) {
	var doc fileJSON
	if err := files.DecodeJSON(data, policyHeader, &doc); err != nil {
		return nil, err
	}
	return doc.file()
}
