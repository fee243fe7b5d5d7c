package leaderboard

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

const (
	projectBoard  = "../board"
	releasedBoard = "testdata/board-0.1.0" // as that release had it
	secondBoard   = "testdata/board-0.2.0" // likewise, but with only four of the runs that have a file
	secondCommit  = "68b5890"
)

// replaySome recomputes a board's runs on Duel and Probe, but for the slow agents' and
// later seeds. With FORKGYM_SLOW=1 it recomputes all.
func replaySome(t *testing.T, dir string, atLeast int) {
	b := testkit.Must(open(dir))
	runs := recomputable(runsOf(b.entries))
	if os.Getenv("FORKGYM_SLOW") == "" {
		runs = slices.DeleteFunc(runs, func(r run) bool {
			quick := r.Task == "Duel-v0" && r.entry.Agent != "aems2" || r.Task == "Probe-v0" && r.Exact && r.entry.Agent != "controller"
			return !quick || r.Training != nil && r.Training.Seed != 0
		})
	}
	unchecked, err := recompute(t.Context(), runs, nil, b.verifier(0))
	if err != nil || len(runs) < atLeast {
		t.Errorf("of %d runs: %v", len(runs), err)
	}
	for _, u := range unchecked {
		t.Log(u)
	}
}

func TestTheProjectBoardHasEveryBaseline(t *testing.T) {
	b := testkit.Must(open(projectBoard))
	for _, name := range baselines.Names() {
		suites := "all"
		if slices.Contains([]string{"random", "honest", "mdp"}, name) {
			suites += ",protocols"
		}
		for _, task := range testkit.Must(env.Suite(suites)) {
			if e := b.find(name); e == nil || !slices.ContainsFunc(recomputable(runsOf([]entry{*e})), func(r run) bool { return r.Task == task.ID }) {
				t.Errorf("the baseline %s has no verified run on %s: run make board", name, task.ID)
			}
		}
	}
}

func TestTheProjectBoardVerifies(t *testing.T) { replaySome(t, projectBoard, 8) }

func TestTheFirstReleasesBoardStillVerifies(t *testing.T) { replaySome(t, releasedBoard, 6) }

func TestTheSecondReleasesBoardStillVerifies(t *testing.T) {
	source, dir := os.DirFS(secondBoard), t.TempDir()
	if os.Getenv("FORKGYM_SLOW") != "" {
		source = boardAt(t, secondCommit)
	}
	testkit.Do(os.CopyFS(dir, source))
	testkit.Do(Build(dir))
	replaySome(t, dir, 8)
}

func TestAReleasedBoardShowsWhatIsSuperseded(t *testing.T) {
	dir := t.TempDir()
	testkit.Do(os.CopyFS(dir, os.DirFS(releasedBoard)))
	changed := 0
	for _, name := range releases[firstRelease].changed {
		if name != "dqn" { // its checkpoints are attached
			changed += len(env.Tasks())
		}
	}
	if tally := testkit.Must(Verify(t.Context(), dir, VerifySettings{Agents: []string{"aems2", "controller"}})); tally.Superseded != changed || tally.Recomputed != 0 || tally.Reported != 3 {
		t.Errorf("the tally is %+v", tally)
	}

	before := snapshot(dir)
	testkit.Must(Enter(t.Context(), dir, []benchmarks.Job{builtInJob("controller", "Duel")}, AddSettings{Replace: true}))
	after := snapshot(dir)
	for name, text := range before {
		if changed := after[name] != text; changed != slices.Contains([]string{TableFile, PageFile, "entries/controller.json"}, name) {
			t.Errorf("%s has changed: %v", name, changed)
		}
	}
	for _, want := range []string{"| – | aems2 | 0.923 |", "| unknown | superseded |", "| 1 | dqn | 0.900 |", "| silence | verified |", "tied | controller | 0.961 | exact |"} {
		if !strings.Contains(after[TableFile], want) {
			t.Errorf("%q is not in\n%s", want, after[TableFile])
		}
	}
}

func TestAnOldClaimIsJudgedByItsOwnReleasesBound(t *testing.T) {
	const task = "Deep-v0"
	r := testkit.Must(benchmarks.LoadReport(filepath.Join(releasedBoard, "entries/controller.json"))).Find("controller", task, nil)
	claim := func(revenue float64, release string) error {
		r.Revenue, r.Score, r.Forkgym = revenue, new(scoreOf(landmarksOf(task), revenue)), release
		return checkClaim(*r, baselines.Planner)
	}
	releases["0.0.1"] = release{upper: map[string]float64{task: 0.455}}
	defer delete(releases, "0.0.1")
	testkit.Do(claim(0.4487, firstRelease))
	testkit.Do(claim(0.454, "0.0.1"))
	testkit.Fails(t, claim(0.454, firstRelease), "above the task's proven bound")
}
