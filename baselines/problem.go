package baselines

import (
	"context"
	"sync"

	"github.com/forkgym/forkgym/baselines/memoryless"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Problem is an environment to be solved and scored on. Goroutines may share it.
type Problem struct {
	Task   string // the task's ID; empty for a custom game
	Config env.Config

	game    lazy[*mining.Game]
	ceiling lazy[*vi.Solution]
	table   lazy[*memoryless.Solution]
}

// NewProblem returns the problem of a task. For a custom game, use [CustomProblem].
func NewProblem(task env.Task) *Problem { return &Problem{Task: task.ID, Config: task.Config} }

// CustomProblem returns the problem of the paper's game with any parameters.
// For a game of any world, set a Problem's Config to [env.Game.Config].
func CustomProblem(game mining.Params) *Problem { return &Problem{Config: env.Custom(game)} }

// Name returns the task's ID, or "custom".
func (p *Problem) Name() string {
	if p.Task == "" {
		return "custom"
	}
	return p.Task
}

// Game returns the compiled game. Its error wraps [pomdp.ErrTooLarge] past the limits of [env.Game.Compile].
func (p *Problem) Game(ctx context.Context) (*mining.Game, error) {
	return p.game.get(ctx, func() (*mining.Game, error) { return p.Config.Whole().Compile(ctx, mining.MaxStates) })
}

// Solve returns the compiled game and its ceiling: the optimum with the state in full view.
func (p *Problem) Solve(ctx context.Context) (*mining.Game, *vi.Solution, error) {
	game, err := p.Game(ctx)
	if err != nil {
		return nil, nil, err
	}
	ceiling, err := p.ceiling.get(ctx, func() (*vi.Solution, error) { return vi.Solve(ctx, game.Model) })
	return game, ceiling, err
}

// bestTable returns the best policy without memory that a search finds.
func (p *Problem) bestTable(ctx context.Context) (*memoryless.Solution, error) {
	game, ceiling, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	return p.table.get(ctx, func() (*memoryless.Solution, error) { return memoryless.Solve(ctx, game.Model, ceiling) })
}

// lazy computes a result once. An attempt that was cancelled does not count.
type lazy[T any] struct {
	mutex sync.Mutex
	done  bool
	value T
	err   error
}

func (l *lazy[T]) get(ctx context.Context, compute func() (T, error)) (T, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !l.done {
		l.value, l.err = compute()
		l.done = ctx.Err() == nil
	}
	return l.value, l.err
}
