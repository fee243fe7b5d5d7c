package landmarks_test

import (
	"encoding/json"
	"os"
	"runtime"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/landmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestLandmarks(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("the stored figures are those of amd64")
	}
	computed := map[string]landmarks.Marks{}
	for _, task := range env.Tasks() {
		problem := baselines.NewProblem(task)
		table := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup("memoryless")), benchmarks.Settings{}))
		_, bounds, err := problem.SolveController(t.Context(), baselines.ControllerSettings())
		testkit.Do(err)
		computed[task.ID] = landmarks.Marks{Alice: task.Config.Game.Alice, Memoryless: table.Revenue, Lower: bounds.Lower, Upper: bounds.Upper, Ceiling: *table.Ceiling}
	}
	if os.Getenv("UPDATE_GOLDEN") != "" {
		testkit.Do(os.WriteFile("landmarks.json", append(testkit.Must(json.MarshalIndent(computed, "", "  ")), '\n'), 0o666))
		return
	}
	for task, want := range computed {
		got, _ := landmarks.Of(task)
		for name, pair := range map[string][2]float64{
			"alice": {got.Alice, want.Alice}, "memoryless": {got.Memoryless, want.Memoryless},
			"lower": {got.Lower, want.Lower}, "upper": {got.Upper, want.Upper}, "ceiling": {got.Ceiling, want.Ceiling},
		} {
			testkit.Near(t, task+" "+name, pair[0], pair[1], 1e-9)
		}
	}
}
