// Package onnx plays a neural network that is stored as an ONNX model, under
// the contract of docs/onnx.md. Go checks that the model is mere data, and a
// Python process with onnxruntime runs it.
package onnx

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
)

// labelHeader has the newest version, which only a protocol or a user's rules need.
var labelHeader = files.Header{Format: files.ONNX, Version: 2}

// label is the metadata that says what a model plays, and what it sees.
type label struct {
	files.Header
	Task     string    `json:"task"`
	Game     *env.Game `json:"game"`
	FullView bool      `json:"full_view"`
	Silence  bool      `json:"silence"`
	History  int       `json:"history"`
	OneHot   bool      `json:"one_hot"`
}

// Network is a model as an [agents.Policy].
type Network struct {
	Game env.Game // which names a user's rules, and does not hold them

	data   []byte
	view   env.View
	oneHot bool
}

// Decode reads the bytes of a model, without running it.
func Decode(data []byte) (*Network, error) {
	if len(data) > files.MaxONNXSize {
		return nil, fmt.Errorf("it has %d bytes, and the limit is %d", len(data), files.MaxONNXSize)
	}
	text, err := inspect(data)
	if err != nil {
		return nil, err
	}
	if text == nil {
		return nil, errors.New("it does not say which task it plays: write it with forkgym.onnx.save, in Python")
	}
	n, err := decodeLabel(text)
	if err != nil {
		return nil, fmt.Errorf("its metadata %q: %w", labelKey, err)
	}
	n.data = data
	return n, nil
}

func decodeLabel(text []byte) (*Network, error) {
	var l label
	if err := files.DecodeJSON(text, labelHeader, &l); err != nil {
		return nil, err
	}
	if (l.Task == "") == (l.Game == nil) {
		return nil, errors.New(`give either a "task" or a "game"`)
	}
	if l.Game == nil {
		task, err := env.Lookup(l.Task)
		if err != nil {
			return nil, err
		}
		l.Game = new(task.Config.Whole())
	}
	if l.History < 0 || l.History > env.MaxHistory {
		return nil, fmt.Errorf("history is %d: it must be from 0 to %d slots", l.History, env.MaxHistory)
	}
	return &Network{Game: *l.Game, view: env.View{Full: l.FullView, Silence: l.Silence, History: l.History}, oneHot: l.OneHot}, nil
}

// View returns the view that the network was saved with.
func (n *Network) View() env.View { return n.view }

// NewAgent returns a [Player] whose process ends when nothing refers to it.
func (n *Network) NewAgent(_ int, seed uint64) agents.Agent {
	return n.NewPlayer(context.Background(), seed)
}
