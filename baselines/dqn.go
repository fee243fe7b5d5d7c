package baselines

import (
	"context"
	"embed"
	"fmt"

	"github.com/forkgym/forkgym/agents"
)

// checkpoints has one for each task. docs/dqn.md gives the commands that made them.
//
//go:embed checkpoints/*.msgpack
var checkpoints embed.FS

func newDQN(_ context.Context, p *Problem) (agents.Policy, error) {
	task, ok := p.Config.Whole().Task()
	if !ok {
		return nil, fmt.Errorf("the built-in dqn is %w for a custom game: make a checkpoint with forkgym train, and give its path", ErrUnavailable)
	}
	name := "checkpoints/" + task.ID + ".msgpack"
	data, err := checkpoints.ReadFile(name)
	if err != nil {
		return nil, err
	}
	saved, err := Decode(name, data)
	if err != nil {
		return nil, err
	}
	return saved.Policy, saved.Fits(p)
}
