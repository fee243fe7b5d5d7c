package leaderboard

import (
	"encoding/json"
	"hash/crc64"
	"os"
	"runtime"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

const projectBoard = "../board"

// Other processors round differently, which steers the searches and the networks to other results.
func needAMD64(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("the stored figures are those of amd64")
	}
}

func TestLandmarks(t *testing.T) {
	needAMD64(t)
	computed := map[string]landmarks{}
	for _, task := range env.Tasks() {
		problem := baselines.NewProblem(task)
		table := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup("memoryless")), benchmarks.Settings{}))
		_, bounds, err := problem.SolveController(t.Context(), baselines.ControllerSettings())
		testkit.Do(err)
		computed[task.ID] = landmarks{task.Config.Game.Alice, table.Revenue, bounds.Lower, bounds.Upper, *table.Ceiling}
	}
	if os.Getenv("UPDATE_GOLDEN") != "" {
		testkit.Do(os.WriteFile("landmarks.json", append(testkit.Must(json.MarshalIndent(computed, "", "  ")), '\n'), 0o666))
		return
	}
	for task, want := range computed {
		got := landmarksOf(task)
		for name, pair := range map[string][2]float64{
			"alice": {got.Alice, want.Alice}, "memoryless": {got.Memoryless, want.Memoryless},
			"lower": {got.Lower, want.Lower}, "upper": {got.Upper, want.Upper}, "ceiling": {got.Ceiling, want.Ceiling},
		} {
			testkit.Near(t, task+" "+name, pair[0], pair[1], 1e-9)
		}
	}
}

func TestTheProjectBoardIsBuilt(t *testing.T) {
	if err := CheckBuilt(projectBoard); err != nil {
		t.Error(err)
	}
	b := testkit.Must(open(projectBoard))
	for _, name := range baselines.Names() {
		if b.find(name) == nil {
			t.Errorf("the baseline %s has no entry", name)
		}
	}
}

// The seed follows from the table, so each change of the board has other runs checked.
func TestTheProjectBoardVerifies(t *testing.T) {
	needAMD64(t)
	seed := crc64.Checksum(testkit.Must(os.ReadFile(projectBoard+"/"+TableFile)), crc64.MakeTable(crc64.ISO))
	tally, err := Verify(t.Context(), projectBoard, VerifySettings{Limit: 3, Seed: seed})
	if err != nil || tally.Recomputed < 5*len(env.Tasks())+3 {
		t.Errorf("%+v: %v", tally, err)
	}
}
