package leaderboard

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

const duelController = "../../agents/testdata/controller-v1.json"

func builtInJob(name, task string) benchmarks.Job {
	return benchmarks.Job{Problem: baselines.NewProblem(testkit.Must(env.Lookup(task))), Agent: testkit.Must(baselines.Lookup(name))}
}

func TestTheBoardDrawsItsOwnSeed(t *testing.T) {
	const picked = 7
	dir, result := t.TempDir(), filepath.Join(t.TempDir(), "result.json")
	testkit.Must(benchmarks.RunToFile(t.Context(), result, []benchmarks.Job{builtInJob("random", "Duel")}, picked, nil))
	testkit.Must(Add(t.Context(), dir, result, AddSettings{}))
	report := testkit.Must(benchmarks.LoadReport(result))
	claimed, kept := &report.Entries[0].Records[0], testkit.Must(open(dir)).entries[0].Records[0]
	if kept.Sample.Seed == picked || kept.Revenue == claimed.Revenue {
		t.Errorf("the board kept the author's sample: %+v", kept.Sample)
	}

	claimed.Revenue += 20 * claimed.Stderr
	*claimed.Score = scoreOf(landmarksOf(claimed.Task), claimed.Revenue)
	testkit.Do(report.Save(result))
	_, err := Add(t.Context(), dir, result, AddSettings{Replace: true})
	testkit.Fails(t, err, "but the built-in agent of that name")
}

// onDuel makes an entry of runs that earn these revenues, each from the file of that name.
func onDuel(agent string, revenues []float64, files ...string) *entry {
	e := &entry{Entry: benchmarks.Entry{Agent: agent, Class: baselines.Learner}}
	for i, revenue := range revenues {
		r := benchmarks.Record{Result: benchmarks.Result{Task: "Duel-v0", Revenue: revenue, History: 2 * i}}
		if i < len(files) {
			r.Digest, r.Attachment = files[i], files[i]
		}
		e.Records = append(e.Records, r)
	}
	return e
}

func ranking(rows []row) (text string) {
	for _, c := range rank(rows) {
		for _, r := range c.Rows {
			text += r.Agent + " " + r.Rank() + "; "
		}
	}
	return text
}

func TestLuckAndWordsBuyNoRank(t *testing.T) {
	upper := landmarksOf("Duel-v0").Upper
	var rows []row
	for _, e := range []*entry{
		onDuel("optimal", []float64{upper}, "a"), onDuel("lucky", []float64{0.373919}, "b"),
		onDuel("typed", []float64{upper}), onDuel("modest", []float64{0.36, upper}, "c"),
	} {
		rows = append(rows, e.on("Duel-v0", nil)...)
	}
	if got, want := ranking(rows), "optimal 1–2 tied; lucky 1–2 tied; modest 3; typed –; modest –; "; got != want {
		t.Errorf("the ranks are %q, want %q", got, want)
	}
}

func TestOneFileCountsOnce(t *testing.T) {
	r := onDuel("mine", []float64{0.37, 0.37, 0.37, 0.36}, "a", "a", "a", "b").on("Duel-v0", nil)[0]
	testkit.Near(t, "the revenue", r.Figure, 0.365, 1e-12)
	if r.Seeds != 2 || r.View() != "history 6 or plain" {
		t.Errorf("there are %d seeds, with the view %q", r.Seeds, r.View())
	}
}

func TestAnAgentLeadsOnlyThoseBelowItsInterval(t *testing.T) {
	at := func(name string, class baselines.Class, mean, half float64) row {
		return row{Agent: name, class: class, mostSteps: 2 * budget, reach: mean + 0.01, Score: interval{mean, mean - half, mean + half}}
	}
	const learner = baselines.Learner
	got := ranking([]row{at("d", learner, 0.1, 0), at("b", learner, 0.745, 0.2), at("a", learner, 0.8, 0.05), at("c", learner, 0.6, 0.05), at("e", baselines.Planner, 0.75, 0)})
	if want := "a 1–2 tied; b 1–3 tied; c 2–3 tied; d 4; e 1; "; got != want {
		t.Errorf("the ranks are %q, want %q", got, want)
	}
}

func TestAWideIntervalLiftsNoRank(t *testing.T) {
	var rows []row
	for _, e := range []*entry{
		onDuel("wild", []float64{0.05, 0.3636}, "never", "at once"), onDuel("best", []float64{0.3739}, "a"), onDuel("fair", []float64{0.35}, "b"),
	} {
		rows = append(rows, e.on("Duel-v0", nil)...)
	}
	if got, want := ranking(rows), "best 1; fair 2; wild 3; "; got != want || rows[2].Score.High < rows[0].Score.Mean {
		t.Errorf("the ranks are %q, want %q, although the last has the interval %v", got, want, rows[2].Score)
	}
}

func TestLearnersAreRankedTwice(t *testing.T) {
	var rows []row
	for i, agent := range []struct {
		name  string
		steps []int64
	}{{"dqn", []int64{1e8}}, {"over", []int64{1e6, 1e6 + 1}}, {"silent", []int64{1e5, 0}}, {"bsm", []int64{0}}, {"thrifty", []int64{1e6, 10}}} {
		e := onDuel(agent.name, slices.Repeat([]float64{0.37 - float64(i)/100}, len(agent.steps)), "a", "b")
		for k, steps := range agent.steps {
			e.Records[k].Training = &baselines.Training{Steps: steps}
		}
		rows = append(rows, overall(e.on("Duel-v0", nil)))
	}
	if got, want := ranking(rows), "thrifty 1; dqn 1; over 2; silent 3; thrifty 4; bsm 1; "; got != want {
		t.Errorf("the ranks are %q, want %q", got, want)
	}
}

func TestTheWorstTaskIsShown(t *testing.T) {
	e := entry{Entry: benchmarks.Entry{Agent: "lopsided", Class: baselines.Planner}}
	for _, task := range env.Tasks() {
		e.Records = append(e.Records, benchmarks.Record{Result: benchmarks.Result{Task: task.ID, Revenue: landmarksOf(task.ID).Lower, Exact: true}})
	}
	e.Records[6].Revenue = 0.043
	pages := testkit.Must((&board{dir: t.TempDir(), entries: []entry{e}}).render(t.Context()))
	for name, want := range map[string]string{TableFile: "| lopsided | 0.917 | exact | -2.839 on Deep |", PageFile: "-2.839 <small>on Deep"} {
		if !strings.Contains(string(pages[name]), want) {
			t.Errorf("%q is not in %s", want, name)
		}
	}
}

func TestASampleWithoutAnErrorIsNotCalledExact(t *testing.T) {
	rows := onDuel("mine", []float64{0.37}).on("Duel-v0", nil)
	if onTask, onSuite := rows[0].Range(), overall(rows).Range(); onTask != "sampled" || onSuite != "sampled" {
		t.Errorf("its intervals read %q and %q", onTask, onSuite)
	}
}

func TestNoEntryIsNamedLikeAWindowsDevice(t *testing.T) {
	for name, device := range map[string]bool{"aux": true, "CON": true, "nul": true, "Prn": true, "com1": true, "lpt9": true, "console": false, "my-aux": false} {
		if file := fileName(name); (file != strings.ToLower(name)) != device {
			t.Errorf("%s is kept in %s.json", name, file)
		}
	}
}

func TestAReplacedRunTakesItsFileAlongUnlessThatIsShared(t *testing.T) {
	dir := t.TempDir()
	enter := func(name, path string, want int) {
		t.Helper()
		job := testkit.Must(benchmarks.FileJob(path))
		job.Agent.Name, job.Agent.Class = name, baselines.Planner
		testkit.Must(Enter(t.Context(), dir, []benchmarks.Job{job}, AddSettings{Attach: []string{path}, Replace: true}))
		testkit.Must(Verify(t.Context(), dir, VerifySettings{}))
		if kept := testkit.Must(os.ReadDir(filepath.Join(dir, policiesDir))); len(kept) != want {
			t.Errorf("the board has the files %v", kept)
		}
	}
	enter("mine", duelTable, 1)
	enter("theirs", duelTable, 1)
	enter("mine", duelController, 2)
	enter("theirs", duelController, 1)

	_, err := Enter(t.Context(), dir, []benchmarks.Job{testkit.Must(benchmarks.FileJob(duelTable))}, AddSettings{})
	testkit.Fails(t, err, "neither a built-in agent nor an attached file")
}

func TestWritersAtOnceLoseNothing(t *testing.T) {
	dir, tasks := filepath.Join(t.TempDir(), "board"), []string{"Solo", "Duel", "Rivals", "Probe"}
	var writers sync.WaitGroup
	for _, task := range tasks {
		for _, agent := range []string{"honest", "bsm"} {
			writers.Go(func() {
				testkit.Must(Enter(t.Context(), dir, []benchmarks.Job{builtInJob(agent, task)}, AddSettings{}))
			})
		}
	}
	writers.Wait()
	testkit.Do(CheckBuilt(dir))
	if runs := runsOf(testkit.Must(open(dir)).entries); len(runs) != 2*len(tasks) {
		t.Errorf("the board has %d runs", len(runs))
	}
	if got := fmt.Sprint(slices.Sorted(maps.Keys(snapshot(dir)))); got != "[README.md entries/bsm.json entries/honest.json index.html]" {
		t.Errorf("the folder has %s", got)
	}
}
