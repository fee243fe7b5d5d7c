// Package training runs the DQN from start to score: it scores the learner as
// it goes, and writes its checkpoint, its log and its learning curve.
package training

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/random"
)

// checks is how often a run is scored at even distances. Before the first of
// them it is scored whenever its steps have doubled, since it learns fastest there.
const checks = 24

// Job is a training run and where its results go.
type Job struct {
	Problem *baselines.Problem
	Learner *dqn.Learner

	Out  string // the checkpoint
	Log  string // the CSV log; empty for none
	Plot string // the learning curve, as .png or .svg; empty for none

	// Progress is told the steps after each round, and Scored the result of each check.
	Progress func(steps, total int64)
	Scored   func(benchmarks.Result)
}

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

// Validate tells before the run whether the names of its files make sense.
func (j Job) Validate() error {
	switch ending := strings.ToLower(filepath.Ext(j.Plot)); {
	case j.Out == "":
		return errors.New("the checkpoint needs a path, such as dqn.msgpack")
	case j.Plot != "" && ending != ".png" && ending != ".svg":
		return fmt.Errorf("the plot is %s: its name must end in .png or .svg", j.Plot)
	}
	taken := map[string]bool{}
	for _, path := range j.paths() {
		whole, err := filepath.Abs(path)
		if err != nil {
			return err
		}
		if taken[whole] {
			return fmt.Errorf("%s is named twice: the checkpoint, the log and the plot each need a file", path)
		}
		taken[whole] = true
	}
	return nil
}

func (j Job) paths() (paths []string) {
	for _, path := range []string{j.Out, j.Log, j.Plot} {
		if path != "" {
			paths = append(paths, path)
		}
	}
	return paths
}

// Run trains to the end. It saves at every check, and when the context is cancelled.
func (j Job) Run(ctx context.Context) (Result, error) {
	for _, path := range j.paths() {
		if err := files.CheckWritable(path); err != nil {
			return Result{}, err
		}
	}
	began := j.Learner.Steps()
	saved, err := j.train(ctx)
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
func (j Job) train(ctx context.Context) (saved int64, err error) {
	learner, settings := j.Learner, j.Learner.Checkpoint().Settings
	// Every check plays the same draws, so that luck cancels where two are compared.
	sampling := benchmarks.Sampling{Lanes: 256, Slots: 2048, Seed: random.Spread(settings.Seed, "check")}
	saved = learner.Steps()
	for !learner.Done() {
		if err := learner.Round(ctx); err != nil {
			return saved, err
		}
		j.Progress(learner.Steps(), settings.Steps)
		if !learner.Done() && learner.Steps() < saved+min(saved, settings.Steps/checks) {
			continue
		}
		result, err := benchmarks.Evaluate(ctx, j.Problem, learner.Policy(), benchmarks.Settings{Sampling: sampling})
		if err != nil {
			return saved, err
		}
		learner.Record(result.Revenue, result.Stderr)
		if err := j.save(learner.Checkpoint()); err != nil {
			return saved, err
		}
		saved = learner.Steps()
		j.Scored(result)
	}
	return saved, nil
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
	result, err := benchmarks.Evaluate(ctx, j.Problem, c.Policy(), benchmarks.Settings{Sampling: benchmarks.Full(0)})
	if err != nil {
		return Result{}, err
	}
	result.Agent = j.Out
	return Result{result, baselines.TrainingOf(c), c.Rho}, j.writePlot(ctx, c.Run)
}
