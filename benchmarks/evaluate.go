package benchmarks

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks/internal/onnx"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/pomdp"
)

// groupLanes is how many lanes share an agent. It is fixed, and not derived
// from the number of cores, so that the result does not depend on that number.
const groupLanes = 64

// Settings say how to score.
type Settings struct {
	Sampling Sampling
	Sample   bool // sample even a policy that could be solved exactly

	// Progress, if not nil, is told how far the work is. Goroutines may call it side by side.
	Progress func(done, total int)
}

// Evaluate scores a policy: exactly if it is [agents.Finite], and otherwise by
// regret. In a game too large to solve it counts blocks. The result's Agent is
// left for the caller.
func Evaluate(ctx context.Context, problem *baselines.Problem, policy agents.Policy, settings Settings) (Result, error) {
	if finite, ok := policy.(agents.Finite); ok && !settings.Sample {
		if result, err := solve(ctx, problem, finite); !errors.Is(err, pomdp.ErrTooLarge) {
			return result, err
		}
	}
	if network, ok := policy.(*onnx.Network); ok {
		return sampleNetwork(ctx, problem, network, settings)
	}
	return sample(ctx, problem, policy, settings)
}

func solve(ctx context.Context, problem *baselines.Problem, policy agents.Finite) (Result, error) {
	scale, err := scaleOf(ctx, problem)
	if err != nil {
		return Result{}, err
	}
	model, err := problem.Model(ctx)
	if err != nil {
		return Result{}, err
	}
	e, err := agents.EvaluateOn(ctx, model, policy)
	if err != nil {
		return Result{}, err
	}
	r := Result{
		Task: problem.Name(), Revenue: e.Shares.Alice, Exact: true, Method: Exact,
		Coerced: e.Coerced, FullView: policy.View().Full, Silence: readsSilence(problem.Config.Game, policy),
		Effects: e.Effects,
	}
	if problem.Config.Rules == nil {
		r.Rivals = &Rivals{e.Shares.Bob, e.Shares.Henry}
	}
	if e.Effects != nil {
		r.Value = &e.Value
	}
	r.place(scale)
	return r, nil
}

func sample(ctx context.Context, problem *baselines.Problem, policy agents.Policy, settings Settings) (Result, error) {
	l, err := newLedger(ctx, problem, policy.View(), settings.Sampling)
	if err != nil {
		return Result{}, err
	}
	sampling := l.sampling
	groups := (sampling.Lanes + groupLanes - 1) / groupLanes
	var played atomic.Int64
	err = parallel.For(ctx, groups, func(ctx context.Context, group int) error {
		first := group * groupLanes
		actions := make([]int32, min(groupLanes, sampling.Lanes-first))
		trial, err := l.trial(first, len(actions))
		if err != nil {
			return err
		}
		agent := policy.NewAgent(len(actions), random.Spread(sampling.Seed, "agent")+uint64(first))
		for !trial.Done() {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := agent.Act(trial.Steps(), actions); err != nil {
				return err
			}
			if err := trial.Step(actions); err != nil {
				return err
			}
			if settings.Progress != nil {
				settings.Progress(int(played.Add(1)), groups*sampling.Slots)
			}
		}
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	return l.result()
}
