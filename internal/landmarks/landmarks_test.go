package landmarks_test

import (
	"encoding/json"
	"os"
	"runtime"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/landmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

// The bounds of a task are those of
//
//	forkgym solve --method pomdp --task TASK --gap 0.000002 --beliefs BELIEFS
const gap = 2e-6

var work = map[string]struct {
	beliefs int
	slow    bool    // only `make test-landmarks` works it out again
	widest  float64 // the most that its bounds may differ by
}{
	"Solo-v0":     {20_000, false, 1e-5},
	"Duel-v0":     {20_000, false, 1e-5},
	"Rivals-v0":   {20_000, false, 1e-5},
	"Fog-v0":      {20_000, true, 1e-5},
	"Underdog-v0": {20_000, false, 1e-5},
	"Cascade-v0":  {20_000, true, 1e-5},
	"Deep-v0":     {60_000, true, 1e-3},
	"Probe-v0":    {20_000, false, 1e-5},
	"Tides-v0":    {20_000, true, 5e-4},
	"Stubborn-v0": {30_000, true, 3e-5},
	"Crowd-v0":    {10_000, true, 3e-5},
	"Stranger-v0": {10_000, true, 2e-3},

	// Nothing is hidden in these, so value iteration gives the bounds.
	"Reorg-v0":  {0, false, 1e-9},
	"Spend-v0":  {0, false, 1e-8},
	"Perish-v0": {0, true, 1e-8},
	"Split-v0":  {0, true, 1e-8},
}

func TestLandmarksAreInOrderAndClose(t *testing.T) {
	for _, task := range testkit.Must(env.Suite("all,protocols")) {
		m, ok := landmarks.Of(task.ID)
		if !ok || m.Memoryless > m.Lower+1e-12 || m.Lower > m.Upper || m.Upper > m.Ceiling+2e-9 || m.Upper-m.Lower > work[task.ID].widest {
			t.Errorf("%s has the landmarks %+v", task.ID, m)
		}
	}
}

func TestLandmarks(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("the stored figures are those of amd64")
	}
	for _, task := range testkit.Must(env.Suite("all,protocols")) {
		t.Run(task.ID, func(t *testing.T) {
			if work[task.ID].slow && os.Getenv("FORKGYM_SLOW") != "1" {
				t.Skip("slow: run make test-landmarks")
			}
			want := workOut(t, task)
			if os.Getenv("UPDATE_GOLDEN") != "" {
				store(task.ID, want)
				return
			}
			got, _ := landmarks.Of(task.ID)
			for name, pair := range map[string][2]float64{
				"zero": {got.Zero, want.Zero}, "memoryless": {got.Memoryless, want.Memoryless},
				"lower": {got.Lower, want.Lower}, "upper": {got.Upper, want.Upper}, "ceiling": {got.Ceiling, want.Ceiling},
			} {
				testkit.Near(t, name, pair[0], pair[1], 1e-9)
			}
		})
	}
}

func workOut(t *testing.T, task env.Task) landmarks.Marks {
	problem := baselines.NewProblem(task)
	table := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup("memoryless")), benchmarks.Settings{}))
	marks := landmarks.Marks{Zero: testkit.Must(problem.Zero(t.Context())), Memoryless: table.Figure(), Ceiling: *table.Ceiling}
	if beliefs := work[task.ID].beliefs; beliefs > 0 {
		_, bounds, err := problem.SolveController(t.Context(), controller.Settings{Gap: gap, Beliefs: beliefs})
		testkit.Do(err)
		marks.Lower, marks.Upper = bounds.Lower, bounds.Upper
		return marks
	}
	model, ceiling, err := problem.Ceiling(t.Context())
	testkit.Do(err)
	if model.Observations != model.States() {
		t.Fatal("something is hidden: give the task a budget of beliefs")
	}
	marks.Lower, marks.Upper = model.Scale*ceiling.Lower, model.Scale*ceiling.Upper
	return marks
}

// store rewrites one task's landmarks in the file.
func store(task string, marks landmarks.Marks) {
	var all map[string]landmarks.Marks
	testkit.Do(json.Unmarshal(testkit.Must(os.ReadFile("landmarks.json")), &all))
	all[task] = marks
	testkit.Do(os.WriteFile("landmarks.json", append(testkit.Must(json.MarshalIndent(all, "", "  ")), '\n'), 0o666))
}
