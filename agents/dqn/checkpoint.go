package dqn

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/safepack"
)

var checkpointHeader = files.Header{Format: "forkgym-dqn", Version: 3}

// Checkpoint is a run with its best network so far. It comes from a [Learner] or from a file.
type Checkpoint struct {
	Run

	policy *policy
	state  *state // nil once the run is done, which leaves a small file
}

// state is what training needs to go on.
type state struct {
	Online   packed[float32] `json:"online"`
	Target   packed[float32] `json:"target"`
	Momentum packed[float32] `json:"momentum"`

	Adam *adam `json:"adam,omitempty"` // in version 1, in place of the momentum
}

// adam is the state of the optimiser of version 1. Its mean is a momentum, with the same decay as today's.
type adam struct {
	Updates uint64          `json:"updates"`
	Mean    packed[float32] `json:"mean"`
	Square  packed[float32] `json:"square"`
}

func freshState(weights []float32) *state {
	return &state{Online: weights, Target: weights, Momentum: make([]float32, len(weights))}
}

// document is a checkpoint's file. docs/dqn.md describes it.
type document struct {
	files.Header
	Run
	Space   *space          `json:"space,omitempty"` // of a defined game, so that the file opens without its rules
	Points  packed[Point]   `json:"curve"`
	Weights packed[float32] `json:"weights"`
	State   *state          `json:"state,omitempty"`
}

// Policy returns the greedy policy of the kept network.
func (c *Checkpoint) Policy() agents.Policy { return c.policy }

// Load reads a checkpoint.
func Load(path string) (*Checkpoint, error) {
	data, err := files.Read(path, agents.MaxFileSize)
	if err != nil {
		return nil, err
	}
	c, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("checkpoint %s: %w", path, err)
	}
	return c, nil
}

// Save writes a checkpoint, whole or not at all. It refuses what [Load] would.
func (c *Checkpoint) Save(path string) error {
	doc := document{checkpointHeader, c.Run, nil, c.Curve, c.policy.weights, c.state}
	if c.config().Whole().Defined() {
		doc.Space = &space{High: c.policy.whole.high, Actions: c.policy.actions}
	}
	doc.Version = c.version()
	if _, err := doc.checkpoint(); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	var data bytes.Buffer
	encoder := msgpack.NewEncoder(&data)
	encoder.SetCustomStructTag("json")
	if err := encoder.Encode(doc); err != nil {
		return err
	}
	return files.Write(path, data.Bytes())
}

// version returns the first version of the format whose readers can take the checkpoint.
func (c *Checkpoint) version() int {
	switch {
	case c.config().Whole().Defined() || c.Values != nil || c.Settings.Review > 0 || c.Settings.Lanes == 1:
		return 3
	case c.Settings.Traces > 0 || c.World != "" || c.state != nil:
		return 2
	}
	return 1
}

// Decode reads the bytes of a checkpoint.
func Decode(data []byte) (*Checkpoint, error) {
	// The header comes first: a newer file should ask for an upgrade, not trip over a new key.
	var header files.Header
	if err := safepack.Unmarshal(data, &header, false); err != nil {
		return nil, fmt.Errorf("it is not a whole checkpoint (%w): copy it again, or make one with forkgym train", err)
	}
	if err := header.Check(checkpointHeader); err != nil {
		return nil, err
	}
	var doc document
	if err := safepack.Unmarshal(data, &doc, true); err != nil {
		return nil, fmt.Errorf("it is damaged: %w", err)
	}
	return doc.checkpoint()
}

func (d document) checkpoint() (*Checkpoint, error) {
	d.Curve = d.Points
	s, err := d.layout()
	if err != nil {
		return nil, err
	}
	arrays := [][]float32{d.Weights}
	if d.State != nil {
		if old := d.State.Adam; old != nil {
			arrays, d.State = append(arrays, old.Square), &state{Online: d.State.Online, Target: d.State.Target, Momentum: old.Mean}
		}
		arrays = append(arrays, d.State.Online, d.State.Target, d.State.Momentum)
	}
	for _, array := range arrays {
		if len(array) != s.size() {
			return nil, fmt.Errorf("it has %d weights, where its game (cap %d) and its settings need %d", len(array), d.Game.Cap, s.size())
		}
		if !finite(array) {
			return nil, errors.New("some of its weights are NaN or infinite")
		}
	}
	return &Checkpoint{d.Run, &policy{s, d.Settings.view(), d.Weights}, d.State}, nil
}

// layout checks the run, and returns the shape of its networks. It does not list a defined game's rules.
func (d document) layout() (shape, error) {
	const mostActions = 1 << 20
	if !d.config().Whole().Defined() {
		return d.shape()
	}
	if s := d.Space; s == nil || s.Actions < 1 || s.Actions > mostActions || slices.ContainsFunc(s.High, func(x int32) bool { return x < 0 }) || d.Settings.Silence {
		return shape{}, errors.New("its space of observations and actions is missing, or makes no sense")
	}
	return d.shapeIn(space{d.Space.High, d.Space.Actions, true})
}

// packed is a list that a file holds as little-endian bytes.
type packed[T any] []T

func (p packed[T]) MarshalBinary() ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, []T(p))
}

func (p *packed[T]) UnmarshalBinary(data []byte) error {
	size := binary.Size(*new(T))
	if len(data)%size != 0 {
		return fmt.Errorf("a list of %d-byte entries has %d bytes", size, len(data))
	}
	*p = make([]T, len(data)/size)
	_, err := binary.Decode(data, binary.LittleEndian, []T(*p))
	return err
}
