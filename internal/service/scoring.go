package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp"
)

// sampleChoice asks for the full sample or the quick one.
type sampleChoice struct {
	Quick bool    `json:"quick"`
	Seed  *uint64 `json:"seed"` // of a quick one, such as a point of a learning curve
}

// sampling returns the sample. That of the leaderboard has a seed that the client cannot
// foresee. A drawn seed is below 2^53, so that every JSON reader keeps it.
func (c sampleChoice) sampling() (benchmarks.Sampling, error) {
	seed := cmp.Or(c.Seed, new(rand.Uint64N(1<<53)))
	switch {
	case c.Quick:
		return benchmarks.Quick(*seed), nil
	case c.Seed != nil:
		return benchmarks.Sampling{}, errors.New("the seed of the full sample is drawn: leave out seed, or ask for the quick one")
	}
	return benchmarks.Full(*seed), nil
}

// queue waits for a turn at heavy work. Call done when it is over.
func (s *Service) queue(ctx context.Context) (done func(), err error) {
	select {
	case s.solves <- struct{}{}:
		return func() { <-s.solves }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// compile tabulates a problem's game under the server's lower limit.
func compile(ctx context.Context, problem *baselines.Problem) (*env.Model, error) {
	if problem.Config.Whole().Defined() { // its rules have a limit of their own
		return problem.Model(ctx)
	}
	game, err := problem.Config.Whole().Model(ctx, maxStates)
	if errors.Is(err, pomdp.ErrTooLarge) {
		err = fmt.Errorf("for a server to compile, %w", err)
	}
	return game, err
}

// solve returns the problem with its ceiling worked out, and the memory that is its own.
func (s *Service) solve(ctx context.Context, problem *baselines.Problem) (_ *baselines.Problem, bytes int64, err error) {
	const bytesPerState = 1024
	if shared := s.tasks[problem.Task]; shared != nil {
		_, _, err := shared.Ceiling(ctx)
		return shared, 0, err
	}
	done, err := s.queue(ctx)
	if err != nil {
		return nil, 0, err
	}
	defer done()
	game, err := compile(ctx, problem)
	if err != nil {
		return nil, 0, err
	}
	bytes = int64(game.States()) * bytesPerState
	_, _, err = problem.Ceiling(ctx)
	return problem, bytes, err
}

func (s *Service) startTrial(ctx context.Context, request *TrialRequest) (MakeReply, error) {
	problem, err := request.problem(ctx)
	if err != nil {
		return MakeReply{}, err
	}
	sampling, err := request.sampling()
	if err != nil {
		return MakeReply{}, err
	}
	config, sampling := problem.Config, sampling.Fit(problem.Config.Whole())
	config.View, config.EpisodeLength = env.View(request.View), sampling.Slots
	bytes, err := footprint(config, sampling.Lanes)
	if err != nil {
		return MakeReply{}, err
	}
	problem, solution, err := s.solve(ctx, problem)
	if err != nil {
		return MakeReply{}, err
	}
	start := &StepReply{Turn: 1}
	id, err := ownerOf(ctx).add(bytes+solution, func() (*environment, error) {
		trial, err := benchmarks.NewTrial(ctx, problem, config.View, sampling)
		if err != nil {
			return nil, err
		}
		start.fill(trial.Steps())
		return &environment{trial: trial, actions: make([]int32, sampling.Lanes), reply: StepReply{Turn: start.Turn}}, nil
	})
	reply := describe(id, problem.Name(), config, sampling.Lanes)
	reply.Start = start
	return reply, err
}

func trialResult(ctx context.Context, request *EnvRequest) (benchmarks.Result, error) {
	return use(ctx, request.Env, func(e *environment) (benchmarks.Result, error) {
		if e.trial == nil {
			return benchmarks.Result{}, tooEarly("only a trial has a result: start one with Trial, not Make")
		}
		result, err := e.trial.Result()
		if err != nil {
			err = tooEarly("%v", err)
		}
		return result, err
	})
}

type scoreRequest struct {
	GameChoice        // may be left out for the file's own
	File       []byte `json:"file"`
	Name       string `json:"name"` // of the file, for errors
	sampleChoice
}

type scoreReply struct {
	benchmarks.Result
	Digest   string              `json:"sha256"`
	Training *baselines.Training `json:"training,omitempty"` // of a checkpoint
	Game     *env.Game           `json:"game,omitempty"`     // unless the task names it
}

func (s *Service) scoreFile(ctx context.Context, request *scoreRequest) (none scoreReply, _ error) {
	if files.FormatOf(request.File) == files.ONNX {
		return none, errors.New("a server runs no ONNX model: score it with forkgym.evaluate or forkgym eval, which run it on your machine")
	}
	sampling, err := request.sampling()
	if err != nil {
		return none, err
	}
	job, err := benchmarks.DecodeJob(request.Name, request.File)
	if err != nil {
		return none, err
	}
	problem := job.Problem
	if request.GameChoice != (GameChoice{}) {
		if problem, err = request.problem(ctx); err != nil {
			return none, err
		}
	} else if problem.Task == "" {
		if problem, err = problemOf(ctx, problem.Config.Whole()); err != nil {
			return none, err
		}
	}
	policy, err := job.Agent.New(ctx, problem)
	if err != nil {
		return none, err
	}
	if problem, _, err = s.solve(ctx, problem); err != nil {
		return none, err
	}
	done, err := s.queue(ctx)
	if err != nil {
		return none, err
	}
	defer done()
	result, err := benchmarks.Evaluate(ctx, problem, policy, benchmarks.Settings{Sampling: sampling})
	reply := scoreReply{Result: result, Digest: job.Digest, Training: job.Training}
	if problem.Task == "" {
		reply.Game = new(problem.Config.Whole())
	}
	return reply, err
}
