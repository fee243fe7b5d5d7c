package baselines

import (
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Saved is a policy that was read from a file.
type Saved struct {
	Name   string // the file's
	Game   mining.Params
	Policy agents.Policy
}

// LoadFile reads a policy file.
func LoadFile(path string) (*Saved, error) {
	data, err := files.Read(path, agents.MaxFileSize)
	if err != nil {
		return nil, err
	}
	return Decode(path, data)
}

// Decode is [LoadFile] for a file that has been read. The name goes into errors.
func Decode(name string, data []byte) (*Saved, error) {
	file, err := agents.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("policy file %s: %w", name, err)
	}
	return &Saved{name, file.Game, file.Policy}, nil
}

// Problem returns the problem that the policy was made for.
func (s *Saved) Problem() *Problem {
	if task, ok := env.TaskOf(s.Game); ok {
		return NewProblem(task)
	}
	return CustomProblem(s.Game)
}

// Fits returns an error if the policy was made for another game than the problem's.
func (s *Saved) Fits(p *Problem) error {
	if err := s.Game.Match(p.Config.Game); err != nil {
		return fmt.Errorf("%s is for another game, in which %w: use it on its own game (%v)", s.Name, err, s.Game)
	}
	return nil
}
