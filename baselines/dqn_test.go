package baselines_test

import (
	"errors"
	"math"
	"testing"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
)

func TestBuiltInDQNEarnsWhatTheManualSays(t *testing.T) {
	// Seed 0 in docs/dqn.md.
	revenues := map[string]float64{
		"Solo-v0": 0.428118, "Duel-v0": 0.373909, "Rivals-v0": 0.329841, "Fog-v0": 0.495742,
		"Underdog-v0": 0.381910, "Cascade-v0": 0.417407, "Deep-v0": 0.430874,
	}
	agent, err := baselines.Lookup("dqn")
	if err != nil {
		t.Fatal(err)
	}
	for _, task := range env.Tasks() {
		c, err := dqn.Load("checkpoints/" + task.ID + ".msgpack")
		if err != nil {
			t.Fatal(err)
		}
		if c.Settings != dqn.Defaults() || c.Rho != task.Config.Rho || !c.Done() {
			t.Errorf("%s: the checkpoint is not that of a default run: train it again", task.ID)
		}
		r, err := benchmarks.EvaluateBaseline(t.Context(), baselines.NewProblem(task), agent, benchmarks.Settings{Sampling: benchmarks.Quick(1)})
		if want := revenues[task.ID]; err != nil || math.Abs(r.Revenue-want) > 4*r.Stderr || r.Coerced > 0 {
			t.Errorf("%s: revenue %v ± %v, coerced %v and error %v; want %v", task.ID, r.Revenue, r.Stderr, r.Coerced, err, want)
		}
	}

	custom := env.Tasks()[0].Config.Game
	custom.Alice = 0.1
	if _, err := agent.New(t.Context(), baselines.CustomProblem(custom)); !errors.Is(err, baselines.ErrUnavailable) {
		t.Errorf("on a custom game: got %v, want %v", err, baselines.ErrUnavailable)
	}
}
