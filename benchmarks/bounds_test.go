package benchmarks_test

import (
	"bytes"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// customJobs are bsm on Duel's game, and on that with a lower cap.
func customJobs() []benchmarks.Job {
	duel := problemOf("Duel").Config.Game
	smaller := duel
	smaller.Cap--
	return []benchmarks.Job{{Problem: baselines.CustomProblem(duel), Agent: agentOf("bsm")}, {Problem: baselines.CustomProblem(smaller), Agent: agentOf("bsm")}}
}

func TestCustomGamesGetGapsAndPlacesOfTheirOwn(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result.json")
	results := testkit.Must(benchmarks.RunToFile(t.Context(), path, customJobs(), 0, nil))
	testkit.Near(t, "the gap, as on Duel", *results[0].Gap, 0.373909-0.364515, 2e-5)

	runs := testkit.Must(benchmarks.LoadReport(path)).Entries[0].Records
	if len(runs) != 2 || *runs[1].Gap != *results[0].Gap || *runs[0].Gap != *results[1].Gap {
		t.Fatalf("the file has the runs %+v", runs)
	}
	testkit.Near(t, "the memoryless table", runs[1].Landmarks().Memoryless, 0.370460, 1e-6)

	jobs := customJobs()
	jobs[0].Agent.New, jobs[1].Agent.New = nil, nil // they must be skipped
	if again := testkit.Must(benchmarks.RunToFile(t.Context(), path, jobs, 0, nil)); !reflect.DeepEqual(again, results) {
		t.Errorf("the results were %+v, and are now %+v", results, again)
	}
	_, err := benchmarks.RunToFile(t.Context(), path, append(jobs, jobs[1]), 0, nil)
	testkit.Fails(t, err, "two runs on custom")
}

func TestARunNamesEitherATaskOrABoundedGame(t *testing.T) {
	for phrase, change := range map[string]func(*benchmarks.Record){
		`needs its "game" and its "bounds"`: func(r *benchmarks.Record) { r.Task = "custom" },
		"a task fixes its":                  func(r *benchmarks.Record) { r.Bounds = &benchmarks.Bounds{Upper: 0.3} },
		"a budget of 999":                   func(r *benchmarks.Record) { r.Budget = 999 },
		"shares from 0 to 1":                func(r *benchmarks.Record) { r.Revenue = -1e-9 },
	} {
		report := testkit.Must(benchmarks.LoadReport(sampleReport3))
		change(&report.Entries[0].Records[0])
		_, err := report.Encode()
		testkit.Fails(t, err, phrase)
	}
}

func TestASampleOfAnAgentThatNeverWinsMayFallBelowZero(t *testing.T) {
	report := testkit.Must(benchmarks.LoadReport(sampleReport2))
	run := report.Find("qmdp", "Probe-v0", nil)
	run.Revenue = -run.Stderr
	if again := testkit.Must(benchmarks.DecodeReport(testkit.Must(report.Encode()))); again.Find("qmdp", "Probe-v0", nil).Revenue != run.Revenue {
		t.Error("its revenue changed")
	}
}

func TestDefinedGamesKeepTheirValuesInAFile(t *testing.T) {
	tiger := testkit.Must(env.Keys{Rules: testkit.TigerRules(1), Goal: rules.Reward}.Game())
	jobs := []benchmarks.Job{
		{Problem: &baselines.Problem{Config: tiger.Config()}, Agent: agentOf("memoryless"), Training: &baselines.Training{Steps: 10}, Curve: new(benchmarks.Curve)},
		{Problem: problemOf("Reorg"), Agent: agentOf("honest")},
	}
	jobs[0].Curve.Add(10, testkit.Must(benchmarks.EvaluateBaseline(t.Context(), jobs[0].Problem, jobs[0].Agent, benchmarks.Settings{})))
	path := filepath.Join(t.TempDir(), "result.json")
	testkit.Must(benchmarks.RunToFile(t.Context(), path, jobs, 0, nil))

	for _, file := range []string{path, sampleDefined} {
		report := testkit.Must(benchmarks.LoadReport(file))
		reorg, listening := report.Entries[0].Records[0], report.Entries[1].Records[0]
		testkit.Near(t, "honest play's revenue", reorg.Revenue, 0.33, 1e-9)
		testkit.Near(t, "its reorgs", *reorg.Value, 0, 0)
		testkit.Near(t, "the tiger's bound", *listening.Gap+*listening.Value, 1.083789, 1e-3)
		if data := testkit.Must(report.Encode()); bytes.Count(data, []byte(`"revenue": null`)) != 2 || !bytes.Contains(data, []byte(`"version": 3`)) {
			t.Errorf("%s is written as %s", file, data)
		}
		report.Entries[0].Records[0].Value = nil
		_, err := report.Encode()
		testkit.Fails(t, err, `has a "value"`)
	}
	testkit.Golden(t, sampleDefined, testkit.Must(testkit.Must(benchmarks.LoadReport(sampleDefined)).Encode()))
}

// It is from TestDefinedGamesKeepTheirValuesInAFile.
const sampleDefined = "testdata/result-v3-defined.json"

func TestAValueMayDifferFromItsRevenueByRoundingAlone(t *testing.T) {
	run := testkit.Must(benchmarks.LoadReport(sampleDefined)).Entries[0].Records[0]
	add := func(difference float64) error {
		run.Task, run.Value = "Split-v0", new(run.Revenue+difference)
		return new(benchmarks.Report).Add(benchmarks.Entry{Agent: "mine", Class: baselines.Learner, Records: []benchmarks.Record{run}})
	}
	testkit.Do(add(1e-15))
	testkit.Fails(t, add(1e-6), `must be its "revenue"`)
}
