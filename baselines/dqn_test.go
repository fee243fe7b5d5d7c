package baselines_test

import (
	"errors"
	"math"
	"os"
	"regexp"
	"strconv"
	"testing"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestBuiltInDQNEarnsWhatTheManualSays(t *testing.T) {
	manual := string(testkit.Must(os.ReadFile("../docs/dqn.md")))
	agent, err := baselines.Lookup("dqn")
	if err != nil {
		t.Fatal(err)
	}
	for _, task := range testkit.Must(env.Suite("all,protocols")) {
		c, err := dqn.Load("checkpoints/" + task.ID + ".msgpack")
		if err != nil {
			t.Fatal(err)
		}
		if c.Settings != dqn.DefaultsFor(task.Config.Whole()) || c.Rho != task.Config.Rho || !c.Done() {
			t.Errorf("%s: the checkpoint is not that of a default run: train it again", task.ID)
		}
		r, err := benchmarks.EvaluateBaseline(t.Context(), baselines.NewProblem(task), agent, benchmarks.Settings{Sampling: benchmarks.Quick(1)})
		seed0 := regexp.MustCompile(`\| ` + task.ID + ` \| ([\d.]+) `).FindStringSubmatch(manual)[1]
		if want := testkit.Must(strconv.ParseFloat(seed0, 64)); err != nil || math.Abs(r.Figure()-want) > 4*r.Stderr+5e-7 || r.Coerced > 0 {
			t.Errorf("%s: figure %v ± %v, coerced %v and error %v; want %v", task.ID, r.Figure(), r.Stderr, r.Coerced, err, want)
		}
	}

	custom := env.Tasks()[0].Config.Game
	custom.Alice = 0.1
	if _, err := agent.New(t.Context(), baselines.CustomProblem(custom)); !errors.Is(err, baselines.ErrUnavailable) {
		t.Errorf("on a custom game: got %v, want %v", err, baselines.ErrUnavailable)
	}
}
