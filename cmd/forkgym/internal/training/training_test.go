package training

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// newJob returns a run of some rounds on a custom game.
func newJob(t *testing.T, game mining.Params, rounds int64) Job {
	t.Helper()
	problem, settings := baselines.CustomProblem(game), dqn.Defaults()
	settings.FindRho, settings.Slots, settings.Steps = true, 64, rounds*512*64
	learner, err := dqn.New(problem.Config, settings)
	if err != nil {
		t.Fatal(err)
	}
	out := filepath.Join(t.TempDir(), "dqn.msgpack")
	return Job{Problem: problem, Learner: learner, Out: out, Log: Beside(out, ".csv"), Plot: Beside(out, ".svg")}
}

func quietly(float64, *benchmarks.Result) {}

// resume gives a job the learner in its checkpoint.
func (j *Job) resume(t *testing.T, change func(*dqn.Settings)) *dqn.Checkpoint {
	t.Helper()
	c, err := dqn.Load(j.Out)
	if err != nil {
		t.Fatal(err)
	}
	settings := c.Settings
	change(&settings)
	if j.Learner, err = dqn.Resume(c, settings); err != nil {
		t.Fatal(err)
	}
	return c
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// At this power the best revenue lies far above the ρ that a custom game starts with.
func TestFindsRhoOnACustomGame(t *testing.T) {
	game := mining.Default()
	game.Alice, game.Bob, game.Cap = 0.45, 0, 4
	result, err := newJob(t, game, 100).run(t.Context(), quietly)
	if err != nil {
		t.Fatal(err)
	}
	if best := *result.Ceiling; best < game.Alice+0.05 || math.Abs(result.Rho-best) > 0.01 || best-result.Revenue > 0.003 {
		t.Errorf("rho is %v and the revenue %v, want both near the ceiling %v", result.Rho, result.Revenue, best)
	}
}

func TestInterruptedRunIsSavedAndResumed(t *testing.T) {
	const round = 512 * 64
	job := newJob(t, mining.Default(), 5)
	ctx, cancel := context.WithCancel(t.Context())
	stop := func(share float64, _ *benchmarks.Result) {
		if share == 3.0/5 {
			cancel()
		}
	}
	if _, err := job.run(ctx, stop); err == nil || !strings.Contains(err.Error(), "--resume") {
		t.Fatalf("got %v, want an error that tells how to go on", err)
	}
	if err := CheckReplaceable(job.Out); err == nil {
		t.Error("a new run may replace the unfinished one")
	}
	if c := job.resume(t, func(*dqn.Settings) {}); c.Steps != 3*round {
		t.Errorf("the checkpoint holds step %d, want %d", c.Steps, 3*round)
	}

	result, err := job.run(t.Context(), quietly)
	if err != nil || result.Training.Steps != 5*round || CheckReplaceable(job.Out) != nil {
		t.Fatalf("the resumed run gave %+v and the error %v", result, err)
	}
	rows, err := csv.NewReader(strings.NewReader(read(t, job.Log))).ReadAll()
	if err != nil || rows[0][0] != "steps" || rows[1][0] != strconv.Itoa(round) || rows[len(rows)-1][0] != strconv.Itoa(5*round) {
		t.Errorf("the log should cover both parts of the run, and has %v and the error %v", rows, err)
	}
	for _, label := range []string{">dqn<", ">honest<", ">bsm<", ">qmdp<", ">mdp (ceiling)<"} {
		if !strings.Contains(read(t, job.Plot), label) {
			t.Errorf("the plot lacks %s", label)
		}
	}
}

func TestLastGoodCheckpointSurvivesDivergence(t *testing.T) {
	job := newJob(t, mining.Default(), 1)
	if _, err := job.train(t.Context(), quietly); err != nil {
		t.Fatal(err)
	}
	good := read(t, job.Out)
	job.resume(t, func(s *dqn.Settings) { s.Steps, s.LearningRate = 10*s.Steps, 1e30 })
	if _, err := job.run(t.Context(), quietly); !errors.Is(err, dqn.ErrDiverged) || !strings.Contains(err.Error(), "still holds step 32768") {
		t.Errorf("got %v, want %v and the step that was saved", err, dqn.ErrDiverged)
	}
	if read(t, job.Out) != good {
		t.Error("the checkpoint has changed")
	}
}
