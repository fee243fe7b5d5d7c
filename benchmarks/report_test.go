package benchmarks_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// It is from `forkgym bench --full --task Duel --agent bsm,qmdp --notes "A sample." --training-seed 3 --out FILE`.
const sampleReport = "testdata/result-v1.json"

// Files of version 1 must open whole in every later release.
func TestAStoredReportOpensWhole(t *testing.T) {
	report := testkit.Must(benchmarks.LoadReport(sampleReport))
	for _, name := range []string{"bsm", "qmdp"} {
		stored := report.Find(name, "Duel-v0", &baselines.Training{Seed: 3})
		now := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problemOf("Duel"), agentOf(name), benchmarks.Settings{Sampling: benchmarks.Full(0)}))
		testkit.Near(t, name, stored.Revenue, now.Revenue, 1e-9)
	}
	testkit.Golden(t, sampleReport, testkit.Must(report.Encode()))
}

func TestAnInterruptedRunKeepsItsResultsAndGoesOn(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	path, started := filepath.Join(t.TempDir(), "result.json"), 0
	counting := agentOf("bsm")
	counting.New = func(ctx context.Context, p *baselines.Problem) (agents.Policy, error) {
		started++
		return agentOf("bsm").New(ctx, p)
	}
	var jobs []benchmarks.Job
	for _, task := range []string{"Solo", "Duel", "Fog"} {
		jobs = append(jobs, benchmarks.Job{Problem: problemOf(task), Agent: counting})
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := benchmarks.RunToFile(ctx, path, jobs, 0, func(int, int) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run ended with %v", err)
	}
	if kept := testkit.Must(benchmarks.LoadReport(path)).Entries[0].Records; len(kept) != 1 {
		t.Fatalf("the file has %d runs", len(kept))
	}
	resumed := testkit.Must(benchmarks.RunToFile(t.Context(), path, jobs, 0, nil))
	if started != 3 {
		t.Errorf("three jobs were started %d times", started)
	}
	jobs[0].Digest = "another file"
	if again := testkit.Must(benchmarks.RunToFile(t.Context(), path, jobs, 0, nil)); started != 4 || !reflect.DeepEqual(again, resumed) {
		t.Errorf("after one changed, %d were started in all, and the results are %+v", started, again)
	}
}

func TestRunToFileRefusesBeforeItWorks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes.txt")
	job := benchmarks.Job{Problem: problemOf("Duel"), Agent: baselines.Baseline{Name: "mine", Class: baselines.Learner}}
	nameless := job
	nameless.Agent.Name = ""
	testkit.Do(os.WriteFile(path, []byte("my notes"), 0o600))
	for phrase, jobs := range map[string][]benchmarks.Job{
		"1 to 64": {nameless}, "two runs on Duel-v0": {job, job}, "not valid JSON": {job},
	} {
		_, err := benchmarks.RunToFile(t.Context(), path, jobs, 0, nil)
		testkit.Fails(t, err, phrase)
	}
}

func FuzzDecodeReport(f *testing.F) {
	for _, path := range testkit.Must(filepath.Glob("testdata/result-v*.json")) {
		f.Add(testkit.Must(os.ReadFile(path)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if report, err := benchmarks.DecodeReport(data); err == nil {
			if again := testkit.Must(benchmarks.DecodeReport(testkit.Must(report.Encode()))); !reflect.DeepEqual(again, report) {
				t.Error("the report changed by being written and read")
			}
		}
	})
}

func TestSaveLosesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result.json")
	testkit.Do(testkit.Must(benchmarks.LoadReport(sampleReport)).Save(path))
	mine, theirs := testkit.Must(benchmarks.LoadReport(path)), testkit.Must(benchmarks.LoadReport(path))
	for _, notes := range []string{"Theirs.", "Theirs again."} {
		theirs.Entries[0].Notes = notes
		testkit.Do(theirs.Save(path))
	}
	testkit.Fails(t, mine.Save(path), "has changed since it was loaded")

	testkit.Do(os.WriteFile(path, testkit.Must(os.ReadFile("../agents/testdata/table-v1.json")), 0o600))
	testkit.Fails(t, testkit.Must(benchmarks.LoadReport(sampleReport)).Save(path), "is a forkgym-policy file")
}

// It is from `forkgym bench --full --task Probe --agent bsm,qmdp --out FILE`.
const sampleReport2 = "testdata/result-v2.json"

func TestOnlyAFileThatNeedsItHasVersion2(t *testing.T) {
	report := testkit.Must(benchmarks.LoadReport(sampleReport2))
	testkit.Golden(t, sampleReport2, testkit.Must(report.Encode()))
	if run := report.Find("qmdp", "Probe-v0", nil); run.Sample.WarmUp != 1024 || *run.Gap < 0.01 {
		t.Errorf("the run is %+v", run)
	}
	for i, change := range []func(*benchmarks.Record){
		func(r *benchmarks.Record) { r.Silence = true },
		func(r *benchmarks.Record) { r.History = 1 },
		func(r *benchmarks.Record) { r.Attachment = "policies/model.onnx" },
	} {
		report := testkit.Must(benchmarks.LoadReport(sampleReport))
		change(&report.Entries[1].Records[0])
		if !bytes.Contains(testkit.Must(report.Encode()), []byte(`"version": 2`)) {
			t.Errorf("after change %d, the file does not have version 2", i)
		}
	}
}

func TestTheGapIsToTheBoundOfTheView(t *testing.T) {
	for name, want := range map[string]float64{"bsm": 0.373909 - 0.364515, "mdp": 0} {
		result := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problemOf("Duel"), agentOf(name), benchmarks.Settings{}))
		testkit.Near(t, name, *result.Gap, want, 1e-6)
	}
	if custom := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), baselines.CustomProblem(mining.Default()), agentOf("bsm"), benchmarks.Settings{})); custom.Gap != nil {
		t.Errorf("a custom game has the gap %v", *custom.Gap)
	}
}
