// Package training runs the DQN from start to score: it scores the learner as
// it goes, and writes its checkpoint, its log and its learning curve.
package training

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/random"
)

// Job is a training run and where its results go.
type Job struct {
	Problem *baselines.Problem
	Seed    uint64
	Learner *dqn.Learner

	Out  string // the checkpoint
	Log  string // the CSV log; empty for none
	Plot string // the learning curve, as .png or .svg; empty for none

	Results     string // the result file; empty for none
	Name, Notes string // of the agent there
}

// progress is told the share of the steps that has been played, and the result of a check if there has just been one.
type progress func(share float64, check *benchmarks.Result)

// Result is the score of the kept network, on other seeds than those that chose it.
type Result struct {
	benchmarks.Result
	Training baselines.Training `json:"training"`
	Rho      float64            `json:"rho"` // of the rewards at the end
}

// Beside returns the path of a checkpoint with another ending.
func Beside(out, ending string) string { return strings.TrimSuffix(out, filepath.Ext(out)) + ending }

// CheckReplaceable refuses to start afresh over a run that is waiting to be resumed, or over a file of another kind.
func CheckReplaceable(out string) error {
	if c, err := dqn.Load(out); err == nil && !c.Done() {
		return fmt.Errorf("%s holds a run that stopped at step %d of %d: go on with --resume, or remove the file", out, c.Steps, c.Settings.Steps)
	}
	return files.CheckReplaceable(out, "forkgym-dqn")
}

// checkFiles finds what would keep a file from being written, before the work is done.
func (j Job) checkFiles(ctx context.Context) error {
	for _, path := range []string{j.Out, j.Log, j.Plot} {
		if path == "" {
			continue
		}
		if err := files.CheckWritable(path); err != nil {
			return err
		}
	}
	if j.Results == "" {
		return nil
	}
	// An agent that has no policy passes all the checks of a result file, and adds nothing to it.
	_, err := j.enter(ctx, benchmarks.Job{}, func(context.Context, *baselines.Problem) (agents.Policy, error) { return nil, baselines.ErrUnavailable })
	if errors.Is(err, baselines.ErrUnavailable) {
		return nil
	}
	return err
}

// run trains to the end. It saves at every check, and when the context is cancelled.
func (j Job) run(ctx context.Context, tell progress) (Result, error) {
	began := j.Learner.Steps()
	saved, err := j.train(ctx, tell)
	c := j.Learner.Checkpoint()
	switch {
	case errors.Is(err, dqn.ErrDiverged) && saved > 0:
		return Result{}, fmt.Errorf("%w; %s still holds step %d", err, j.Out, saved)
	case err != nil && ctx.Err() != nil && c.Steps > began && !errors.Is(err, dqn.ErrDiverged):
		if err := j.save(c); err != nil {
			return Result{}, err
		}
		return Result{}, fmt.Errorf("interrupted at step %d of %d: %s holds the run, and --resume goes on with it", c.Steps, c.Settings.Steps, j.Out)
	case err != nil:
		return Result{}, err
	}
	return j.finish(ctx, c)
}

// train returns the steps of the last checkpoint that it saved or started from.
func (j Job) train(ctx context.Context, tell progress) (saved int64, err error) {
	learner, settings := j.Learner, j.Learner.Checkpoint().Settings
	sampling, due := schedule(settings)
	saved = learner.Steps()
	for !learner.Done() {
		if err := learner.Round(ctx); err != nil {
			return saved, err
		}
		share := float64(learner.Steps()) / float64(settings.Steps)
		tell(share, nil)
		if !learner.Done() && !due(saved, learner.Steps()) {
			continue
		}
		result, err := benchmarks.Evaluate(ctx, j.Problem, learner.Policy(), benchmarks.Settings{Sampling: sampling})
		if err != nil {
			return saved, err
		}
		if result.Value == nil {
			learner.Record(result.Revenue, result.Stderr)
		} else {
			learner.RecordValue(*result.Value, result.Revenue, result.Stderr)
		}
		if err := j.save(learner.Checkpoint()); err != nil {
			return saved, err
		}
		saved = learner.Steps()
		tell(share, &result)
	}
	return saved, nil
}

// schedule returns the sample of a run's checks, and whether one is due now, given the steps of the last.
// Every check plays the same draws, so that luck cancels where two are compared.
func schedule(s dqn.Settings) (sampling benchmarks.Sampling, due func(last, now int64) bool) {
	if s.Review > 0 {
		// As in a study: four checks for each tenfold of the steps, from a hundredth of the budget on.
		mark := func(steps int64) float64 {
			return math.Floor(4 * math.Log10(max(100*float64(steps)/float64(s.Steps), 0.9)))
		}
		return benchmarks.Quick(s.Seed), func(last, now int64) bool { return mark(now) > mark(last) }
	}
	// At 24 even distances, and before the first of them whenever the steps have doubled, since it learns fastest there.
	sampling = benchmarks.Sampling{Lanes: 256, Slots: 2048, Seed: random.Spread(s.Seed, "check")}
	return sampling, func(last, now int64) bool { return now >= last+min(last, s.Steps/24) }
}

func (j Job) save(c *dqn.Checkpoint) error {
	if err := c.Save(j.Out); err != nil {
		return err
	}
	return j.writeLog(c.Run)
}

// finish scores the kept network as `forkgym eval --full` does, and draws the curve.
func (j Job) finish(ctx context.Context, c *dqn.Checkpoint) (Result, error) {
	if err := j.save(c); err != nil { // a resumed run that was done has saved nothing yet
		return Result{}, err
	}
	result, err := j.score(ctx, c)
	if err != nil {
		return Result{}, err
	}
	result.Agent = j.Out
	return Result{result, baselines.TrainingOf(c), c.Rho}, j.writePlot(ctx, c.Run)
}

// score also adds the run to the result file, if there is one.
func (j Job) score(ctx context.Context, c *dqn.Checkpoint) (benchmarks.Result, error) {
	if j.Results == "" {
		return benchmarks.Evaluate(ctx, j.Problem, c.Policy(), benchmarks.Settings{Sampling: benchmarks.Full(0)})
	}
	run, err := benchmarks.FileJob(j.Out)
	if err != nil {
		return benchmarks.Result{}, err
	}
	if len(c.Curve) > 0 {
		run.Curve = new(curveOf(c.Run))
	}
	results, err := j.enter(ctx, run, run.Agent.New)
	if err != nil {
		return benchmarks.Result{}, err
	}
	return results[0], nil
}

func (j Job) enter(ctx context.Context, run benchmarks.Job, policy func(context.Context, *baselines.Problem) (agents.Policy, error)) ([]benchmarks.Result, error) {
	run.Problem, run.Notes, run.Agent = j.Problem, j.Notes, baselines.Baseline{Name: j.Name, Class: baselines.Learner, New: policy}
	return benchmarks.RunToFile(ctx, j.Results, []benchmarks.Job{run}, 0, nil)
}
