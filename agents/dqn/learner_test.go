package dqn

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestSameSeedGivesSameWeights(t *testing.T) {
	weights := func(seed uint64, cores int) []float32 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		s := Defaults()
		s.Seed, s.Slots, s.Updates, s.FindRho = seed, 16, 4, true
		return trained(t, s, 40, 5).online
	}
	if !slices.Equal(weights(7, 1), weights(7, 4)) {
		t.Error("one seed gave two sets of weights")
	}
	if slices.Equal(weights(7, 1), weights(8, 1)) {
		t.Error("two seeds gave the same weights")
	}
}

func TestCheckpointKeepsTheBestRecordedNetwork(t *testing.T) {
	l := trained(t, tiny(), 100, 0)
	var networks [][]float32
	for _, revenue := range []float64{0.1, 0.3, 0.2} {
		if err := l.Round(t.Context()); err != nil {
			t.Fatal(err)
		}
		l.Record(revenue, 0)
		networks = append(networks, l.Policy().(*policy).weights)
	}
	resumed, err := Resume(roundTrip(t, l.Checkpoint()), tiny())
	if err != nil {
		t.Fatal(err)
	}
	resumed.Record(0.25, 0)
	if kept := resumed.Checkpoint().policy.weights; !slices.Equal(kept, networks[1]) || slices.Equal(kept, networks[2]) {
		t.Error("the checkpoint's network is not that of the best point")
	}
}

func TestResumeGoesOnFromTheSavedState(t *testing.T) {
	s := tiny()
	s.FindRho = true
	l := trained(t, s, 100, 4)
	resumed, err := Resume(roundTrip(t, l.Checkpoint()), s)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(resumed.online, l.online) || !slices.Equal(resumed.target, l.target) || resumed.actor.rho != l.actor.rho ||
		!slices.Equal(resumed.momentum, l.momentum) {
		t.Error("the resumed learner differs from the saved one")
	}
	rounds := 0
	for ; !resumed.Done(); rounds++ {
		if err := resumed.Round(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	if rounds != 6 || resumed.Steps() != s.Steps {
		t.Errorf("it took %d more rounds to step %d, want 6 to step %d", rounds, resumed.Steps(), s.Steps)
	}
	testkit.Fails(t, resumed.Round(t.Context()), "resume it with more")

	s.Steps = l.Steps()
	_, err = Resume(l.Checkpoint(), s)
	testkit.Fails(t, err, "give more")
	for _, size := range []*int{&s.Width, &s.Traces} {
		*size++
		_, err = Resume(l.Checkpoint(), s)
		testkit.Fails(t, err, "cannot change")
		*size--
	}
}

func TestDivergenceIsAnError(t *testing.T) {
	s := tiny()
	s.LearningRate = 1e30
	if err := trained(t, s, 100, 0).Round(t.Context()); !errors.Is(err, ErrDiverged) {
		t.Errorf("got %v, want %v", err, ErrDiverged)
	}
}

func TestCancelledRoundLeavesTheLearnerSound(t *testing.T) {
	l := trained(t, tiny(), 100, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := l.Round(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	if err := l.Round(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Settings){
		"steps is 0":             func(s *Settings) { s.Steps = 0 },
		"traces is -1":           func(s *Settings) { s.Traces = -1 },
		"batch is 1":             func(s *Settings) { s.Batch = 1 },
		"n-step is 300":          func(s *Settings) { s.NStep = 300 },
		"a round holds at most":  func(s *Settings) { s.Lanes = env.MaxLanes },
		"buffer holds at most":   func(s *Settings) { s.Replay = 1000 },
		"discount is NaN":        func(s *Settings) { s.Discount = math.NaN() },
		"learning rate is -1":    func(s *Settings) { s.LearningRate = -1 },
		"target rate is 0":       func(s *Settings) { s.TargetRate = 0 },
		"explore is 2: it must ": func(s *Settings) { s.Explore = 2 },
	} {
		s := Defaults()
		spoil(&s)
		_, err := New(env.Custom(mining.Default()), s)
		testkit.Fails(t, err, want)
	}
}

func TestPolicyRefusesAnotherGameOrView(t *testing.T) {
	s := tiny()
	s.Silence = true
	p := trained(t, s, 100, 1).Policy()
	for want, change := range map[string]func(*env.Config){
		"has 5 actions, and the game has 6": func(c *env.Config) { c.Game.Cap = 4 },
		"in its own view":                   func(c *env.Config) { c.View = env.View{} },
	} {
		config := env.Custom(mining.Default())
		config.View = p.View()
		change(&config)
		batch, err := env.NewBatch(config, 1, env.Disabled)
		if err != nil {
			t.Fatal(err)
		}
		testkit.Fails(t, p.NewAgent(1, 0).Act(batch.Reset(0), make([]int32, 1)), want)
	}
}

// The default network of release 0.1.0 read the silence count, so programs may still show it.
func TestPolicyIgnoresWhatItDoesNotRead(t *testing.T) {
	p := trained(t, tiny(), 100, 5).Policy()
	play := func(view env.View) (played []int32) {
		config := env.Custom(mining.Default())
		config.View = view
		batch, agent, actions := testkit.Must(env.NewBatch(config, 4, env.Disabled)), p.NewAgent(4, 0), make([]int32, 4)
		for seen := batch.Reset(0); len(played) < 400; seen = testkit.Must(batch.Step(actions)) {
			testkit.Do(agent.Act(seen, actions))
			played = append(played, actions...)
		}
		return played
	}
	if !slices.Equal(play(p.View()), play(env.View{Silence: true})) {
		t.Error("the silence count changes the play of a network that does not read it")
	}
}

func TestANetworkTooLargeToSaveIsRefused(t *testing.T) {
	game, s := mining.Default(), Defaults()
	game.Cap, game.Horizon, s.Width, s.Layers = mining.MaxCap, mining.MaxHorizon, 512, 4
	_, err := New(env.Custom(game), s)
	testkit.Fails(t, err, "too many for a checkpoint")
}
