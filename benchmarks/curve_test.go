package benchmarks_test

import (
	"path/filepath"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

// It is from TestARunKeepsItsCurve.
const sampleReport3 = "testdata/result-v3.json"

func TestARunKeepsItsCurve(t *testing.T) {
	job := benchmarks.Job{Problem: problemOf("Duel"), Agent: agentOf("bsm"), Training: &baselines.Training{Seed: 1, Steps: 1000}, Curve: new(benchmarks.Curve)}
	for i, name := range []string{"honest", "bsm"} {
		job.Curve.Add(int64(100+900*i), testkit.Must(benchmarks.EvaluateBaseline(t.Context(), job.Problem, agentOf(name), benchmarks.Settings{})))
	}
	path := filepath.Join(t.TempDir(), "result.json")
	testkit.Must(benchmarks.RunToFile(t.Context(), path, []benchmarks.Job{job}, 0, nil))
	for _, file := range []string{path, sampleReport3} {
		curve := *testkit.Must(benchmarks.LoadReport(file)).Find("bsm", "Duel-v0", job.Training).Curve
		if len(curve) != 2 || curve[0].Steps != 100 || curve[1].Steps != 1000 {
			t.Fatalf("the curve of %s is %v", file, curve)
		}
		testkit.Near(t, "its end", curve[1].Figure(), 0.364515, 1e-6)
	}
	testkit.Golden(t, sampleReport3, testkit.Must(testkit.Must(benchmarks.LoadReport(sampleReport3)).Encode()))
}

func TestACurveMustFitItsTraining(t *testing.T) {
	for phrase, change := range map[string]func(*benchmarks.Record){
		`needs its "training"`:    func(r *benchmarks.Record) { r.Training = nil },
		"has 0 points":            func(r *benchmarks.Record) { *r.Curve = nil },
		"at 100 steps: they must": func(r *benchmarks.Record) { (*r.Curve)[1].Steps = 100 },
		"to the 999 steps":        func(r *benchmarks.Record) { r.Training.Steps = 999 },
		`only a "revenue"`:        func(r *benchmarks.Record) { (*r.Curve)[0].Revenue = nil },
		"negative stderr":         func(r *benchmarks.Record) { (*r.Curve)[0].Stderr = -1 },
	} {
		report := testkit.Must(benchmarks.LoadReport(sampleReport3))
		change(&report.Entries[0].Records[0])
		_, err := report.Encode()
		testkit.Fails(t, err, phrase)
	}
}
