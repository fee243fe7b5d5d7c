package agents

import (
	"bytes"
	"encoding/json"
	"fmt"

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
	World  env.World     // with the rest of its keys, which name a user's rules by their SHA-256
	Notes  string        // free text, such as the command that made it
	Policy Finite        // a table or a controller, as from [TableOf] and [ControllerOf]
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
	doc := &strategy.File{Header: strategy.Header, Notes: f.Notes}
	switch { // the lowest version that can hold it, so that older releases read it
	case f.World == "":
		doc.Version = 1
	case !game.Defined():
		doc.Version = 2
	}
	rows, nodes := Entries(f.Policy)
	for _, row := range rows {
		doc.Table = append(doc.Table, strategy.Row(row).Entry())
	}
	for _, node := range nodes {
		doc.Controller = append(doc.Controller, strategy.Row(node).Entry())
	}
	switch f.Policy.(type) {
	case Table, Controller, *anyTable, anyController:
	default:
		return nil, fmt.Errorf("a policy file holds a Table or a Controller, not a %T", f.Policy)
	}
	if game.Defined() && readsFive(f.Policy) {
		return nil, errFive
	}
	_, err := entriesOf(doc, game)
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
	entries, err := entriesOf(doc, game)
	if err != nil {
		return nil, err
	}
	policyOf := ControllerOf
	if len(doc.Table) > 0 {
		policyOf = TableOf
	}
	return &File{Game: game.Seat, World: game.World, Notes: doc.Notes, Policy: policyOf(game, entries)}, nil
}

// entriesOf checks a file's entries against its game, as far as that is at hand.
func entriesOf(doc *strategy.File, game env.Game) ([]Entry, error) {
	space := doc.UnknownSpace()
	if config := game.Config(); config.Validate() == nil {
		known := config.Space()
		space = strategy.Space{Names: known.Names, High: known.High, Actions: known.Actions}
	}
	rows, err := doc.Rows(space)
	entries := make([]Entry, len(rows))
	for i, row := range rows {
		entries[i] = Entry(row)
	}
	return entries, err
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
