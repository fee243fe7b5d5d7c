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

	model   lazy[*env.Model]
	ceiling lazy[*vi.Solution]
	zero    lazy[float64]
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

// Model returns the compiled game. Its error wraps [pomdp.ErrTooLarge] past the limits of [env.Game.Model].
func (p *Problem) Model(ctx context.Context) (*env.Model, error) {
	return p.model.get(ctx, func() (*env.Model, error) { return p.Config.Whole().Model(ctx, mining.MaxStates) })
}

// Ceiling returns the model and its optimum with the state in full view.
// Multiply the bounds by the model's Scale for the figures of the game's goal.
func (p *Problem) Ceiling(ctx context.Context) (*env.Model, *vi.Solution, error) {
	model, err := p.Model(ctx)
	if err != nil {
		return nil, nil, err
	}
	ceiling, err := p.ceiling.get(ctx, func() (*vi.Solution, error) { return vi.Solve(ctx, model.Model) })
	return model, ceiling, err
}

// Game is [Problem.Model] for a game of five integers. For a defined game it returns an error.
func (p *Problem) Game(ctx context.Context) (*mining.Game, error) {
	model, err := p.Model(ctx)
	if err != nil {
		return nil, err
	}
	return model.Mining()
}

// Solve is [Problem.Ceiling] for a game of five integers. For a defined game it returns an error.
func (p *Problem) Solve(ctx context.Context) (*mining.Game, *vi.Solution, error) {
	game, err := p.Game(ctx)
	if err != nil {
		return nil, nil, err
	}
	_, ceiling, err := p.Ceiling(ctx)
	return game, ceiling, err
}

// Zero returns the figure that scores 0: her power or, in a defined game, what honest play gets.
// For rules without an honest play, its error wraps [ErrUnavailable].
func (p *Problem) Zero(ctx context.Context) (float64, error) {
	if !p.Config.Whole().Defined() {
		return p.Config.Game.Alice, nil
	}
	return p.zero.get(ctx, func() (float64, error) {
		model, err := p.Model(ctx)
		if err != nil {
			return 0, err
		}
		honest, err := honestOn(model)
		if err != nil {
			return 0, err
		}
		played, err := model.Evaluate(ctx, model.ByObservation(honest))
		if err != nil {
			return 0, err
		}
		return model.Scale * played.Revenue(), nil
	})
}

// inView reports whether a defined game hides nothing. Its states and observations then have the same numbers.
func inView(model *env.Model) bool { return model.Rules != nil && model.Observations == model.States() }

// bestTable returns the best policy without memory that a search finds.
func (p *Problem) bestTable(ctx context.Context) (*memoryless.Solution, error) {
	model, ceiling, err := p.Ceiling(ctx)
	if err != nil {
		return nil, err
	} else if inView(model) {
		return &memoryless.Solution{Table: ceiling.Policy, Revenue: ceiling.Lower}, nil
	}
	return p.table.get(ctx, func() (*memoryless.Solution, error) { return memoryless.Solve(ctx, model.Model, ceiling) })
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
