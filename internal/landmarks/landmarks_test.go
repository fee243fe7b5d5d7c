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
}

func TestLandmarksAreInOrderAndClose(t *testing.T) {
	for _, task := range testkit.Must(env.Suite("all")) {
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
	for _, task := range testkit.Must(env.Suite("all")) {
		t.Run(task.ID, func(t *testing.T) {
			if work[task.ID].slow && os.Getenv("FORKGYM_SLOW") != "1" {
				t.Skip("slow: run make test-landmarks")
			}
			problem := baselines.NewProblem(task)
			table := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup("memoryless")), benchmarks.Settings{}))
			_, bounds, err := problem.SolveController(t.Context(), controller.Settings{Gap: gap, Beliefs: work[task.ID].beliefs})
			testkit.Do(err)
			want := landmarks.Marks{Alice: task.Config.Game.Alice, Memoryless: table.Revenue, Lower: bounds.Lower, Upper: bounds.Upper, Ceiling: *table.Ceiling}
			if os.Getenv("UPDATE_GOLDEN") != "" {
				store(task.ID, want)
				return
			}
			got, _ := landmarks.Of(task.ID)
			for name, pair := range map[string][2]float64{
				"alice": {got.Alice, want.Alice}, "memoryless": {got.Memoryless, want.Memoryless},
				"lower": {got.Lower, want.Lower}, "upper": {got.Upper, want.Upper}, "ceiling": {got.Ceiling, want.Ceiling},
			} {
				testkit.Near(t, name, pair[0], pair[1], 1e-9)
			}
		})
	}
}

// store rewrites one task's landmarks in the file.
func store(task string, marks landmarks.Marks) {
	var all map[string]landmarks.Marks
	testkit.Do(json.Unmarshal(testkit.Must(os.ReadFile("landmarks.json")), &all))
	all[task] = marks
	testkit.Do(os.WriteFile("landmarks.json", append(testkit.Must(json.MarshalIndent(all, "", "  ")), '\n'), 0o666))
}
