package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/training"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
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

func TestTrainFitsItselfToABudgetUnlessToldOtherwise(t *testing.T) {
	out := filepath.Join(t.TempDir(), "dqn.msgpack")
	for flags, fitted := range map[string]bool{"--width 8": true, "--lanes 512": false, "--review 0": false} {
		cmd := &cobra.Command{}
		learner, job := addLearnerFlags(cmd), training.Job{Out: out}
		testkit.Do(cmd.ParseFlags(strings.Fields("--steps 1e6 " + flags)))
		testkit.Do(learner.start(&job))
		want := dqn.Defaults()
		want.Steps = 1e6
		if fitted {
			want = want.Within(1e6)
			want.Width = 8
		}
		if got := job.Learner.Checkpoint().Settings; got != want {
			t.Errorf("%s gives %+v, want %+v", flags, got, want)
		}
	}
}

func TestTrainWarnsOfSettingsThatItDoesNotTake(t *testing.T) {
	t.Chdir(t.TempDir())
	resume := func(line string) (dqn.Settings, string) {
		var stderr strings.Builder
		cmd, job := &cobra.Command{}, training.Job{Out: "dqn.msgpack"}
		cmd.SetErr(&stderr)
		learner := addLearnerFlags(cmd)
		testkit.Do(cmd.ParseFlags(strings.Fields(line)))
		testkit.Do(learner.resume(&job))
		return job.Learner.Checkpoint().Settings, stderr.String()
	}
	small := testkit.Must(dqn.New(env.Custom(mining.Default()), dqn.Defaults().Within(1000)))
	testkit.Do(small.Checkpoint().Save("dqn.msgpack"))
	if _, warning := resume("--steps 1e6"); warning != "" {
		t.Error(warning)
	}
	_, warning := resume("--steps 1.6e8")
	_, advice, _ := strings.Cut(warning, "keeps its 2 lanes. To go on as a long run does, add ")
	want := dqn.Defaults()
	want.Width = small.Checkpoint().Settings.Width
	if got, again := resume("--steps 1.6e8 " + advice); got != want || again != "" {
		t.Errorf("after %q the settings are %+v, and it warns %q", warning, got, again)
	}

	_, _, stderr := execute(t, "", strings.Fields("train --seed 0 --seed 1 --steps 0 --out other.msgpack")...)
	expectPhrases(t, stderr, `"1" replaces "0"`)
}

func TestTrainSeveralRunsIntoAResultFile(t *testing.T) {
	folder := t.TempDir()
	runs, results := filepath.Join(folder, "runs"), filepath.Join(folder, "mine.json")
	train := []string{"train", "--task", "Duel", "--steps", "3001", "--width", "8", "--traces", "0", "--plot", "", "--out", runs, "--results", results}
	first := executeJSON[[]training.Result](t, append(train, "--seed", "5", "--notes", "Narrow.")...)
	both := executeJSON[[]training.Result](t, append(train, "--seed", "5,6", "--resume")...)
	if len(both) != 2 || both[0].Training != first[0].Training {
		t.Fatalf("--resume should keep %+v and add a run, and gave %+v", first, both)
	}
	report := testkit.Must(benchmarks.LoadReport(results))
	if notes := report.Entries[0].Notes; notes != "Narrow." {
		t.Errorf("the notes are %q", notes)
	}
	for i, name := range []string{"Duel-v0-5.msgpack", "Duel-v0-6.msgpack"} {
		run := report.Find("mine", "Duel-v0", &both[i].Training)
		if run.Revenue != both[i].Revenue || run.Digest != files.Digest(testkit.Must(os.ReadFile(filepath.Join(runs, name)))) {
			t.Errorf("%s is entered as %+v", name, run)
		}
		if curve := *run.Curve; len(curve) < 4 || curve[len(curve)-1].Steps != 3000 || run.Training.Steps != 3000 {
			t.Errorf("%s has the curve %v, after %d steps", name, curve, run.Training.Steps)
		}
	}

	expectFailure(t, exitUsage, "different whole numbers", append(train, "--seed", "1,1")...)
	expectFailure(t, exitUsage, "one or the other", append(train, "--suite", "frontier")...)
	expectFailure(t, exitUsage, "beside it", append(train, "--log", "log.csv")...)
	expectFailure(t, exitUsage, "need a folder", "train", "--seed", "0,1", "--out", filepath.Join(folder, "dqn.msgpack"))
	expectFailure(t, exitFailure, "printable", append(train, "--name", " ")...)
}

func TestTrainOnRulesOfOnesOwn(t *testing.T) {
	const tiger = "../../pomdp/rules/testdata/tiger-v1.rules"
	folder := t.TempDir()
	out, results := filepath.Join(folder, "tiger.msgpack"), filepath.Join(folder, "mine.json")
	executeJSON[printed](t, "train", "--game", tiger, "--goal", "reward", "--steps", "1000", "--traces", "1", "--plot", "", "--out", out)
	trained := executeJSON[printed](t, "train", "--resume", "--game", tiger, "--steps", "2000", "--plot", "", "--out", out, "--results", results)
	run := testkit.Must(benchmarks.LoadReport(results)).Entries[0].Records[0]
	if last := (*run.Curve)[len(*run.Curve)-1]; trained["value"] != *run.Value || trained["revenue"] != nil || last.Value == nil || last.Revenue != nil {
		t.Errorf("train printed %v, and entered %+v", trained, run)
	}
	expectFailure(t, exitUsage, "--game", "train", "--resume", "--out", out)
	expectFailure(t, exitUsage, "has none", "train", "--protocol", "nakamoto", "--silence", "--out", out)
}
