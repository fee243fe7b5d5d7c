package env_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func TestADefinedGameTakesOnlyTheKeysThatItUses(t *testing.T) {
	for text, phrase := range map[string]string{
		`{"protocol": "nakamato"}`:                                           "did you mean nakamoto",
		`{"protocol": "nakamoto", "bob": 0.2}`:                               "takes no bob",
		`{"protocol": "nakamoto", "depth": 3}`:                               "with the goal revenue takes no depth",
		`{"protocol": "nakamoto", "goal": "reorgs", "payment": 3}`:           "takes no payment: leave that out, or set the goal to double-spend",
		`{"protocol": "publish-or-perish", "gamma1": 0}`:                     "takes no gamma1: leave that out. It takes goal, alice, cap, lead",
		`{"protocol": "nakamoto", "opponents": []}`:                          "takes no opponents",
		`{"protocol": "nakamoto", "goal": "reorg"}`:                          "did you mean reorgs",
		`{"protocol": "nakamoto", "goal": "reorgs", "depth": 0}`:             "depth is 0",
		`{"protocol": "nakamoto", "goal": "reorgs", "depth": 11, "cap": 11}`: "cap 11 rules out a depth of 11",
		`{"protocol": "nakamoto", "alice": 1}`:                               "alice is 1",
		`{"goal": "reorgs"}`:                                                 "the goal reorgs needs a protocol",
		`{"stale": 0.1}`:                                                     "stale needs a protocol",
		`{"rules": "coin.rules"}`:                                            "it must be the SHA-256 of a rules file",
		`{"alice": "30 percent"}`:                                            `"alice" holds a JSON string`,
		`{"opponents": [{"power": 0.2, "plays": {"format": "forkgym-policy", "version": 3, "task": "Reorg",
			"table": [{"observation": [0,0,0], "action": 0}]}}]}`: "an opponent needs the paper's observation",
	} {
		testkit.Fails(t, new(env.Game).UnmarshalJSON([]byte(text)), phrase)
	}
}

func TestSharesMayBeTypedAsInFlags(t *testing.T) {
	typed := parse(`{"alice": "33.3%", "opponents": [{"power": "1/4", "plays": "bsm"}]}`)
	if want := parse(`{"alice": 0.333, "opponents": [{"power": 0.25, "plays": "bsm"}]}`); typed != want {
		t.Errorf("got %v, want %v", typed, want)
	}
}

func TestTheProtocolsTasksAreWhatTheirKeysGive(t *testing.T) {
	for id, text := range map[string]string{
		"Reorg-v0":  `{"protocol": "nakamoto", "alice": 0.33, "gamma1": 0, "cap": 30, "goal": "reorgs", "depth": 11}`,
		"Spend-v0":  `{"protocol": "Nakamoto", "cap": 30, "goal": "double-spend"}`,
		"Perish-v0": `{"protocol": "publish-or-perish", "alice": 0.35}`,
		"Split-v0":  `{"protocol": "reward-splitting", "alice": 0.4}`,
	} {
		if task, _ := parse(text).Task(); task.ID != id || task.Config.Whole() != parse(text) {
			t.Errorf("%s is the task %+v, want %s", text, task, id)
		}
	}
	if all, list := testkit.Must(env.Suite("all")), testkit.Must(env.Suite("paper, all,Protocols")); len(all) != 12 || len(list) != 16 {
		t.Errorf("all has %d tasks, and with the protocols %d", len(all), len(list))
	}
}

func TestAloneHasOneMeaning(t *testing.T) {
	for text, want := range map[string]bool{
		`{}`: false, `{"bob": 0}`: true, `{"opponents": []}`: true, `{"protocol": "nakamoto"}`: true, kinds["arena"]: false,
		`{"stay": 4, "regimes": [{"bob": 0}, {"bob": 0, "gamma1": 1}]}`: true, kinds["paper, regimes"]: false,
	} {
		if parse(text).Alone() != want {
			t.Errorf("in %s, Alone is not %v", text, want)
		}
	}
}

func TestViewsOfADefinedGame(t *testing.T) {
	config := parse(`{"protocol": "nakamoto", "alice": 0.999999}`).Config()
	config.View = env.View{Full: true, History: 2}
	game := testkit.Must(env.New(config))
	game.Reset(0)
	testkit.Must(game.Step(0))
	testkit.Must(game.Step(0))
	step := testkit.Must(game.Step(1))
	if want := []int32{2, 0, 0, 3, 2, 0, 0, 1, 1, 0, 0, 0}; !slices.Equal(step.Observation, want) || step.Info.Facts != (rules.Facts{Own: 1}) {
		t.Errorf("%v shows %+v, want %v", config.Space().Names, step, want)
	}
	_, err := game.Step(4)
	testkit.Fails(t, err, "use 0 to 3, for wait, override, match, adopt")
	config.View.Silence = true
	testkit.Fails(t, config.Validate(), "nakamoto has none")
}

func TestAProtocolPastTheLimitIsRefused(t *testing.T) {
	if err := parse(`{"protocol": "nakamoto", "cap": 1000}`).Config().Validate(); !errors.Is(err, pomdp.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

// A table keeps guides for its first chances only, and must not narrow amounts or observations.
func TestChancesThatVaryByState(t *testing.T) {
	const states, huge = 1000, 1 << 40
	table := testkit.Must(rules.Define(t.Context(), rules.Definition[int]{
		Name: "ramp", Actions: []string{"go"}, Start: []rules.Outcome[int]{{Prob: 1}},
		Observe: func(s int) []int32 { return []int32{int32(s) * 100_000} },
		Step: func(s, _ int) []rules.Outcome[int] {
			p, next := float64(s)/states, (s+1)%states
			return []rules.Outcome[int]{{Prob: p, Next: next, Own: huge + 0.5}, {Prob: 1 - p, Next: next}}
		},
	}))
	const lanes = 400
	batch := testkit.Must(env.NewBatch(testkit.Must(env.Keys{Rules: table, Goal: rules.Reward}.Game()).Config(), lanes, env.NextStep))
	batch.Reset(0)
	for s := range states - 1 {
		steps, paid := testkit.Must(batch.Step(make([]int32, lanes))), 0.0
		for _, reward := range steps.Rewards {
			paid += reward / (huge + 0.5)
		}
		testkit.Near(t, "the share paid", paid/lanes, float64(s)/states, 0.12)
		if paid != math.Trunc(paid) || steps.Observations[0] != int32(s+1)*100_000 {
			t.Fatalf("after state %d, %v lanes were paid, and they see %d", s, paid, steps.Observations[0])
		}
	}
}
