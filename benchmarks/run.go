package benchmarks

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/parallel"
)

// Run scores each agent on each problem, and returns the results problem by
// problem. It leaves out an agent that is [baselines.ErrUnavailable] for a problem.
func Run(ctx context.Context, problems []*baselines.Problem, field []baselines.Baseline, settings Settings) ([]Result, error) {
	progress := settings.Progress
	settings.Progress = nil
	results := make([]Result, len(problems)*len(field))
	var done atomic.Int64
	err := parallel.For(ctx, len(results), func(ctx context.Context, job int) error {
		i := len(results) - 1 - job // the suite ends with its longest jobs, which should start first
		problem, agent := problems[i/len(field)], field[i%len(field)]
		result, err := EvaluateBaseline(ctx, problem, agent, settings)
		if err != nil && !errors.Is(err, baselines.ErrUnavailable) {
			return fmt.Errorf("%s on %s: %w", agent.Name, problem.Name(), err)
		}
		results[i] = result
		if progress != nil {
			progress(int(done.Add(1)), len(results))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(results, func(r Result) bool { return r.Task == "" }), nil
}

// EvaluateBaseline works out an agent's policy for a problem, and scores it as [Evaluate] does.
func EvaluateBaseline(ctx context.Context, problem *baselines.Problem, agent baselines.Baseline, settings Settings) (Result, error) {
	policy, err := agent.New(ctx, problem)
	if err != nil {
		return Result{}, err
	}
	result, err := Evaluate(ctx, problem, policy, settings)
	result.Agent = agent.Name
	return result, err
}
