package leaderboard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/benchmarks/internal/onnx"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/random"
)

// run is a record in its entry.
type run struct {
	*benchmarks.Record
	entry *entry
}

func runsOf(entries []entry) (runs []run) {
	for i := range entries {
		for k := range entries[i].Records {
			runs = append(runs, run{&entries[i].Records[k], &entries[i]})
		}
	}
	return runs
}

// status says how far a run can be trusted, from most to least.
type status int

const (
	verified   status = iota // Verify can work it out again
	baseline                 // it is verified on the project's board, and only shown on this one
	superseded               // it is of a built-in agent that has changed since
	reported                 // it rests on its author's word
)

func (s status) String() string {
	return [...]string{"verified", "baseline", "superseded", "reported"}[s]
}

func (r run) status() status {
	switch builtIn, unknown := baselines.Lookup(r.entry.Agent); {
	case r.Attachment != "":
		return verified
	case unknown != nil:
		return reported
	case slices.Contains(releases[r.Forkgym].changed, builtIn.Name):
		return superseded
	}
	return verified
}

func recomputable(runs []run) []run {
	return slices.DeleteFunc(slices.Clone(runs), func(r run) bool { return r.status() != verified })
}

// source names what a run is recomputed from.
func (r run) source() string {
	if r.Attachment != "" {
		return "the attached file"
	}
	return "the built-in agent of that name (use another for your own)"
}

// blame names the run and its file in an error.
func (r run) blame(err error) error {
	return fmt.Errorf("%s: %s: %w", r.entry.file, r.entry.describe(*r.Record), err)
}

// seeds is how many seeds the board picks from: those that every JSON reader keeps whole.
const seeds = 1 << 53

// seedOfFile returns a seed that follows from the attached file's SHA-256. The file cannot
// hold the moves for that seed, since writing them into it would change the seed.
func (r run) seedOfFile(salt uint64) uint64 { return random.Spread(salt, r.Digest) % seeds }

// play scores a run's policy under the scoring rules.
func (b *board) play(ctx context.Context, r run, problem *baselines.Problem, seed uint64) (benchmarks.Result, error) {
	agent, err := baselines.Lookup(r.entry.Agent)
	if r.Attachment != "" {
		var job benchmarks.Job
		job, err = b.attachedJob(*r.Record)
		agent = job.Agent
	}
	if err != nil {
		return benchmarks.Result{}, err
	}
	return benchmarks.EvaluateBaseline(ctx, problem, agent, benchmarks.Settings{Sampling: benchmarks.Full(seed)})
}

// sameKind tells whether a run was scored in the way that its policy is.
func sameKind(r run, got benchmarks.Result) error {
	switch {
	case got.Exact && !r.Exact:
		return fmt.Errorf("it was sampled, but %s can be solved exactly: score that in its place", r.source())
	case got.Exact != r.Exact || got.FullView != r.FullView:
		return fmt.Errorf("%s gives exact = %v and full_view = %v, and the run says otherwise", r.source(), got.Exact, got.FullView)
	}
	return nil
}

// uncheckedError is a run that could not be played, or not repeated, on this machine.
type uncheckedError struct {
	run   run
	cause error
}

func (u uncheckedError) Error() string {
	return fmt.Sprintf("%s was not checked: %v", u.run.entry.describe(*u.run.Record), u.cause)
}

// recompute does something for each run, on all cores, with each task solved once.
// It goes on after a failure, so as to name them all.
func recompute(ctx context.Context, runs []run, progress func(done, total int), do func(context.Context, run, *baselines.Problem) error) ([]uncheckedError, error) {
	problems := map[string]*baselines.Problem{}
	for _, r := range runs {
		task, _ := env.Lookup(r.Task) // its result file was checked
		problems[r.Task] = baselines.NewProblem(task)
	}
	failures := make([]error, len(runs))
	var done atomic.Int64
	err := parallel.For(ctx, len(runs), func(ctx context.Context, i int) error {
		failures[i] = do(ctx, runs[i], problems[runs[i].Task])
		if progress != nil {
			progress(int(done.Add(1)), len(runs))
		}
		return ctx.Err()
	})
	var unchecked []uncheckedError
	for i, failure := range failures {
		if errors.Is(failure, onnx.ErrNoRuntime) || errors.Is(failure, errOtherRounding) {
			unchecked, failures[i] = append(unchecked, uncheckedError{runs[i], failure}), nil
		} else if failure != nil {
			failures[i] = runs[i].blame(failure)
		}
	}
	return unchecked, cmp.Or(err, errors.Join(failures...))
}
