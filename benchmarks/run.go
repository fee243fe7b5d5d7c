package benchmarks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/version"
	"github.com/forkgym/forkgym/pomdp"
)

// Job is one agent to score on one problem.
type Job struct {
	Problem *baselines.Problem
	Agent   baselines.Baseline // a built-in agent, or yours: Name, Class and New

	// These go into a result file.
	Notes    string
	Training *baselines.Training
	Curve    *Curve
	Digest   string // as in Record: a file that has changed is scored again
}

// FileJob reads a policy file, a checkpoint or an ONNX model, and returns the job of scoring
// it on its own game. The agent is named like the file, and a learner unless it has the full view.
func FileJob(path string) (Job, error) {
	data, err := files.Read(path, agents.MaxFileSize)
	if err != nil {
		return Job{}, err
	}
	return DecodeJob(path, data)
}

// DecodeJob is [FileJob] for a file that has been read.
func DecodeJob(path string, data []byte) (Job, error) {
	saved, err := decodeSaved(path, data)
	if err != nil {
		return Job{}, err
	}
	job := Job{Problem: saved.Problem(), Training: saved.Training, Digest: files.Digest(data)}
	job.Agent = baselines.Baseline{
		Name: filepath.Base(path), Class: baselines.Learner,
		New: func(_ context.Context, p *baselines.Problem) (agents.Policy, error) {
			return saved.Policy, saved.Fits(p)
		},
	}
	if saved.Policy.View().Full {
		job.Agent.Class = baselines.FullView
	}
	return job, nil
}

// Run does the jobs on all cores, and returns their results in order.
// It leaves out an agent that has no policy for its problem, because it is
// [baselines.ErrUnavailable] or the game too large, unless that leaves nothing.
func Run(ctx context.Context, jobs []Job, settings Settings) ([]Result, error) {
	return runEach(ctx, jobs, settings, func(ctx context.Context, job Job, settings Settings) (Result, error) {
		return EvaluateBaseline(ctx, job.Problem, job.Agent, settings)
	})
}

// RunToFile is [Run] under the [Protocol]. It adds each result to the result
// file at path as soon as it has it, and skips the jobs that the file already
// holds, so a run that was interrupted goes on where it stopped. Other
// writers may add to the file meanwhile. The progress function may be nil.
func RunToFile(ctx context.Context, path string, jobs []Job, seed uint64, progress func(done, total int)) ([]Result, error) {
	if err := checkJobs(jobs); err != nil {
		return nil, err
	}
	var report *Report
	err := files.Locked(ctx, path, func() (err error) { // a file system without locks shows now, and not after the work
		report, err = resumeReport(path)
		return err
	})
	if err != nil {
		return nil, err
	}
	bounds := map[string]func() (*Bounds, error){} // of each game, once
	for _, job := range jobs {
		run := job.record()
		bounds[run.gameKey()] = sync.OnceValues(func() (*Bounds, error) { return report.BoundsOf(ctx, job.Problem) })
	}
	return runEach(ctx, jobs, Settings{Sampling: Full(seed), Progress: progress}, func(ctx context.Context, job Job, settings Settings) (Result, error) {
		record := job.record()
		old := report.FindLike(job.Agent.Name, record)
		if old != nil && old.Digest == job.Digest && old.Forkgym == version.Number && (old.Exact || old.Sample.Seed == seed) {
			record = *old
			record.Agent = job.Agent.Name
		} else {
			var err error
			if record.Bounds, err = bounds[record.gameKey()](); err != nil {
				return Result{}, err
			}
			if record.Result, err = EvaluateBaseline(ctx, job.Problem, job.Agent, settings); err != nil {
				return Result{}, err
			}
			record.findGap()
		}
		record.Curve = cmp.Or(job.Curve, record.Curve)
		return record.Result, addToFile(path, job.entry(record))
	})
}

// record returns all of the job's record that is known before it is scored.
func (job Job) record() Record {
	record := Record{Result: Result{Task: job.Problem.Name()}, Training: job.Training, Digest: job.Digest}
	if job.Problem.Task == "" {
		record.Game = new(job.Problem.Config.Whole())
	}
	return record
}

func (job Job) entry(records ...Record) Entry {
	return Entry{job.Agent.Name, job.Agent.Class, job.Notes, records}
}

// checkJobs finds what would keep a result out of the file, before the work is done.
func checkJobs(jobs []Job) error {
	for i, job := range jobs {
		entry := job.entry()
		if err := entry.checkLabel(); err != nil {
			return err
		}
		if slices.ContainsFunc(jobs[:i], func(other Job) bool {
			return other.Agent.Name == job.Agent.Name && compareRuns(other.record(), job.record()) == 0
		}) {
			return fmt.Errorf("%q has two runs on %s with the training seed %d: give each its own seed or name", job.Agent.Name, job.Problem.Name(), seedOf(job.Training))
		}
	}
	return nil
}

func runEach(ctx context.Context, jobs []Job, settings Settings, do func(context.Context, Job, Settings) (Result, error)) ([]Result, error) {
	progress := settings.Progress
	settings.Progress = nil
	results, unable := make([]Result, len(jobs)), make([]error, len(jobs))
	var done atomic.Int64
	err := parallel.For(ctx, len(jobs), func(ctx context.Context, n int) error {
		i := len(jobs) - 1 - n // the suite ends with its longest jobs, which should start first
		result, err := do(ctx, jobs[i], settings)
		if err != nil {
			unable[i] = fmt.Errorf("%s on %s: %w", jobs[i].Agent.Name, jobs[i].Problem.Name(), err)
			if !errors.Is(err, baselines.ErrUnavailable) && !errors.Is(err, pomdp.ErrTooLarge) {
				return unable[i]
			}
		}
		results[i] = result
		if progress != nil {
			progress(int(done.Add(1)), len(jobs))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	results = slices.DeleteFunc(results, func(r Result) bool { return r.Task == "" })
	if len(results) == 0 {
		return nil, errors.Join(unable...)
	}
	return results, nil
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
