package baselines

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Saved is a policy that was read from a file.
type Saved struct {
	Name   string // the file's
	Game   mining.Params
	World  env.World
	Policy agents.Policy

	Training *Training // for a checkpoint
}

// Training says how a policy was learned. Steps and Seconds are 0 if unknown.
type Training struct {
	Seed    uint64  `json:"seed"`
	Steps   int64   `json:"steps,omitempty"`   // slots played, over all lanes
	Seconds float64 `json:"seconds,omitempty"` // wall-clock time, without that of scoring
}

// TrainingOf returns what a checkpoint's run took.
func TrainingOf(c *dqn.Checkpoint) Training { return Training{c.Settings.Seed, c.Steps, c.Seconds} }

// Decode reads the bytes of a policy file or a DQN checkpoint. The name goes into errors.
func Decode(name string, data []byte) (*Saved, error) {
	if isCheckpoint(name, data) {
		c, err := dqn.Decode(data)
		if err != nil {
			return nil, fmt.Errorf("checkpoint %s: %w", name, err)
		}
		return &Saved{Name: name, Game: c.Game, World: c.World, Policy: c.Policy(), Training: new(TrainingOf(c))}, nil
	}
	file, err := agents.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("policy file %s: %w", name, err)
	}
	return &Saved{Name: name, Game: file.Game, World: file.World, Policy: file.Policy}, nil
}

// isCheckpoint looks for the start of a msgpack map, with which no JSON text begins.
// The name counts too, so that a file that is neither gets the error that helps.
func isCheckpoint(name string, data []byte) bool {
	return strings.HasSuffix(name, ".msgpack") && !json.Valid(data) ||
		len(data) > 0 && (msgpcode.IsFixedMap(data[0]) || data[0] == msgpcode.Map16 || data[0] == msgpcode.Map32)
}

// Problem returns the problem that the policy was made for.
func (s *Saved) Problem() *Problem {
	if task, ok := s.whole().Task(); ok {
		return NewProblem(task)
	}
	return &Problem{Config: s.whole().Config()}
}

// Fits returns an error if the policy was made for another game than the problem's.
func (s *Saved) Fits(p *Problem) error {
	if err := s.whole().Match(p.Config.Whole()); err != nil {
		return fmt.Errorf("%s is for another game, in which %w: use it on its own game (%v)", s.Name, err, s.whole())
	}
	return nil
}

func (s *Saved) whole() env.Game { return env.Game{Seat: s.Game, World: s.World} }
