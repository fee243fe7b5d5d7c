package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/training"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestTrainEvalAndResume(t *testing.T) {
	folder := t.TempDir()
	out := filepath.Join(folder, "dqn.msgpack")
	trained := executeJSON[training.Result](t, "train", "--task", "duel", "--steps", "131072", "--silence=false", "--seed", "4", "--out", out)
	if trained.Task != "Duel-v0" || trained.Rho != 0.3749 || trained.Training.Seed != 4 || trained.Score == nil {
		t.Errorf("train printed %+v", trained)
	}
	if scored := executeJSON[benchmarks.Result](t, "eval", "--agent", out, "--full"); scored.Revenue != trained.Revenue {
		t.Errorf("eval gives the revenue %v, and train gave %v", scored.Revenue, trained.Revenue)
	}
	for _, name := range []string{"dqn.curve.csv", "dqn.curve.png"} {
		if _, err := os.Stat(filepath.Join(folder, name)); err != nil {
			t.Error(err)
		}
	}

	executeJSON[training.Result](t, "train", "--resume", "--steps", "2.62144e5", "--plot", "", "--out", out)
	if c, err := dqn.Load(out); err != nil || c.Steps != 262144 || c.Settings.Silence || c.Settings.Traces != 0 || c.Settings.Seed != 4 {
		t.Errorf("the resumed run left %+v and the error %v", c, err)
	}

	expectFailure(t, exitFailure, "cap is 2, not 3", "eval", "--agent", out, "--alice", "0.35", "--bob", "0.35")
	expectFailure(t, exitFailure, "for another game", "train", "--resume", "--out", out, "--task", "Cascade")
	expectFailure(t, exitUsage, "cannot change", "train", "--resume", "--out", out, "--width", "32")
	expectFailure(t, exitUsage, "keeps its rho", "train", "--resume", "--out", out, "--rho", "0.5")
	expectFailure(t, exitUsage, "keeps its memory", "train", "--resume", "--out", out, "--traces", "6")
	for _, size := range []int64{1000, 0} {
		if err := os.Truncate(out, size); err != nil {
			t.Fatal(err)
		}
		expectFailure(t, exitFailure, "not a whole checkpoint", "eval", "--agent", out)
		expectFailure(t, exitFailure, "cut off", "train", "--resume", "--out", out)
	}
}

func TestTrainRefusesBeforeItStarts(t *testing.T) {
	out := filepath.Join(t.TempDir(), "dqn.msgpack")
	expectFailure(t, exitUsage, "steps is 0", "train", "--out", out, "--steps", "0")
	expectFailure(t, exitUsage, "a whole number", "train", "--out", out, "--steps", "1.5")
	expectFailure(t, exitUsage, ".png or .svg", "train", "--out", out, "--plot", "curve.pdf")
	expectFailure(t, exitUsage, "named twice", "train", "--out", out, "--log", out)
	expectFailure(t, exitFailure, "does not exist", "train", "--out", filepath.Join(out, "dqn.msgpack"))

	defer testkit.Must(files.Claim(out))()
	expectFailure(t, exitFailure, "another forkgym is writing it", "train", "--out", out)
}
