package report

import (
	"encoding/csv"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/landmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

var duel, _ = landmarks.Of("Duel-v0")

// learnt returns a run on Duel with a gap at each of some steps.
func learnt(seed uint64, steps []int64, gaps ...float64) benchmarks.Record {
	run := benchmarks.Record{Curve: new(benchmarks.Curve)}
	for i, gap := range gaps {
		run.Result = benchmarks.Result{Task: "Duel-v0", Revenue: duel.Upper - gap, Exact: true, Method: benchmarks.Exact, Score: new(0.5), Ceiling: &duel.Ceiling}
		run.Curve.Add(steps[i], run.Result)
		run.Training = &baselines.Training{Seed: seed, Steps: steps[i]}
	}
	return run
}

func fileOf(t *testing.T, agent string, runs ...benchmarks.Record) string {
	var file benchmarks.Report
	path := filepath.Join(t.TempDir(), "result.json")
	entry := benchmarks.Entry{Agent: agent, Class: baselines.Learner, Records: runs}
	if runs[0].FullView {
		entry.Class = baselines.FullView
	}
	testkit.Do(file.Add(entry))
	testkit.Do(file.Save(path))
	return path
}

func twoSeeds(t *testing.T, agent string) *Report {
	path := fileOf(t, agent, learnt(0, []int64{100, 300, 500}, 0.09, 0.05, 0.01), learnt(1, []int64{200, 400}, 0.01, -0.001))
	return testkit.Must(Load([]string{path, path}, nil))
}

func TestCurvesAreAveragedAtTheStepsOfAll(t *testing.T) {
	r := twoSeeds(t, "mine")
	series := r.figure().Charts[0].Series
	testkit.Near(t, "the memoryless line", series[0].Y[0], 0.373909-0.370460, 1e-6)
	mine := series[1]
	if !slices.Equal(mine.X, []float64{200, 300, 400, 500}) {
		t.Fatalf("the steps are %v", mine.X)
	}
	floor := floorShare * duel.Upper
	for i, want := range [][3]float64{{0.01, 0.04, 0.07}, {0.0045, 0.02725, 0.05}, {floor, 0.0145, 0.03}, {floor, 0.0045, 0.01}} {
		for k, got := range []float64{mine.Low[i], mine.Y[i], mine.High[i]} {
			testkit.Near(t, "the band and its line", got, want[k], 1e-12)
		}
	}
	if points := r.Points(); len(points) != 5 || points[3].Seed != 1 || points[3].Steps != 200 {
		t.Errorf("the points are %+v", points)
	}
}

func TestTablesKeepNamesAsText(t *testing.T) {
	const name = `=a_b|<i>&50%\x{,"`
	r := twoSeeds(t, name)
	written := func(ending string) string { return string(tables[ending](r)) }
	for ending, lines := range map[string][]string{
		".md":  {`| gap | \=a\_b\|\<i\>\&50\%\\x\{,\" |`, "| Duel-v0 | 0.00450 ± 0.00550 |", "| steps | 400 to 500 |"},
		".tex": {`gap & =a\_b\textbar{}\textless{}i\textgreater{}\&50\%\textbackslash{}x\{,\texttt{\char34} \\`, `Duel-v0 & $0.00450 \pm 0.00550$ \\`, `seeds & 2 \\`},
	} {
		for _, line := range lines {
			if !strings.Contains(written(ending), line+"\n") {
				t.Errorf("%s is not in\n%s", line, written(ending))
			}
		}
	}
	if rows := testkit.Must(csv.NewReader(strings.NewReader(written(".csv"))).ReadAll()); !slices.Equal(rows[1][:4], []string{"'" + name, "Duel-v0", "2", "450"}) {
		t.Errorf("the rows are %q", rows)
	}
}

func TestCustomGamesAreNamedAndOrderedByWhatVaries(t *testing.T) {
	runs := []benchmarks.Record{learnt(0, []int64{10}, 0.1)}
	for _, stay := range []string{"1024", "16", "256"} {
		run := runs[0]
		run.Task, run.Bounds = "custom", &benchmarks.Bounds{Memoryless: 0.3, Lower: 0.4, Upper: 0.4}
		run.Game = &env.Game{Seat: testkit.Must(env.Lookup("Probe")).Config.Game, World: env.World(`{"regimes": [{"gamma1": 0}, {"gamma1": 1}], "stay": ` + stay + "}")}
		runs = append(runs, run)
	}
	var titles []string
	for _, c := range testkit.Must(Load([]string{fileOf(t, "mine", runs...)}, nil)).figure().Charts {
		titles = append(titles, c.Title)
	}
	if !slices.Equal(titles, []string{"Duel-v0", "stay 16", "stay 256", "stay 1024"}) {
		t.Errorf("the charts are %q", titles)
	}
}

func TestPointsTellTheFullViewApart(t *testing.T) {
	blind, sighted := learnt(0, []int64{10}, 0.1), learnt(0, []int64{10}, 0.1)
	sighted.FullView = true
	points := testkit.Must(Load([]string{fileOf(t, "mine", blind), fileOf(t, "mine", sighted)}, nil)).Points()
	if len(points) != 2 || points[0].FullView || !points[1].FullView || points[1].Agent != "mine" {
		t.Fatalf("the points are %+v", points)
	}
	testkit.Near(t, "what the full view adds to the gap", points[1].Gap-points[0].Gap, duel.Ceiling-duel.Upper, 1e-9)
}

func TestTwoRunsCannotShareAPlace(t *testing.T) {
	_, err := Load([]string{fileOf(t, "mine", learnt(0, []int64{10}, 0.1)), fileOf(t, "mine", learnt(0, []int64{10}, 0.2))}, nil)
	testkit.Fails(t, err, "different names")
}
