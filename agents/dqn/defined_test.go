package dqn

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func rewardOf(table *rules.Table) env.Game {
	return testkit.Must(env.Keys{Rules: table, Goal: rules.Reward}.Game())
}

// onBudget trains as the command does.
func onBudget(t *testing.T, game env.Game, steps int64) *Learner {
	t.Helper()
	s := DefaultsFor(game).Within(steps)
	s.Width = 16
	l := testkit.Must(New(game.Config(), s))
	for !l.Done() {
		testkit.Do(l.Round(t.Context()))
	}
	return l
}

// earns returns the mean reward of a learner's checkpoint.
func earns(t *testing.T, l *Learner) (mean float64) {
	t.Helper()
	const lanes, slots = 8, 1000
	batch := testkit.Must(env.NewBatch(l.run.config(), lanes, env.Disabled))
	agent, actions, seen := roundTrip(t, l.Checkpoint()).Policy().NewAgent(lanes, 0), make([]int32, lanes), batch.Reset(0)
	for range slots {
		testkit.Do(agent.Act(seen, actions))
		seen = testkit.Must(batch.Step(actions))
		for lane, reward := range seen.Rewards {
			if seen.Coerced[lane] {
				t.Fatal("it chose an illegal action")
			}
			mean += reward / (lanes * slots)
		}
	}
	return mean
}

func TestTheSizeOfTheRewardsChangesNothing(t *testing.T) {
	weights := func(factor float64) []float32 { return onBudget(t, rewardOf(testkit.TigerRules(factor)), 4000).target }
	if plain := weights(1); !slices.Equal(weights(0x1p-200), plain) || !slices.Equal(weights(0x1p200), plain) {
		t.Error("rewards in another unit gave other weights")
	}
}

// In each state of a ring, the legal actions pay 1000 plus their number, and the last is never legal.
func TestItLearnsGamesOfAnyShape(t *testing.T) {
	for _, c := range []struct {
		actions int
		sights  [][]int32
	}{
		{2, [][]int32{{0}}},
		{3, [][]int32{{0}, {0}}},
		{12, [][]int32{{0, 0, 0, 0, 0, 0, 0, 1}, {math.MaxInt32, 0, 0, 0, 0, 0, 5000, 0}}},
	} {
		names := make([]string, c.actions)
		for i := range names {
			names[i] = fmt.Sprint("arm", i)
		}
		table := testkit.Must(rules.Define(t.Context(), rules.Definition[int]{
			Name: "ring", Actions: names, Start: []rules.Outcome[int]{{Prob: 1}},
			Observe: func(state int) []int32 { return c.sights[state] },
			Step: func(state, action int) []rules.Outcome[int] {
				if action == c.actions-1 {
					return nil
				}
				return []rules.Outcome[int]{{Prob: 1, Next: (state + 1) % len(c.sights), Own: 1000 + float64(action)}}
			},
		}))
		testkit.Near(t, fmt.Sprint("the reward in ", c), earns(t, onBudget(t, rewardOf(table), 100_000)), 1000+float64(c.actions-2), 1e-6)
	}
}

// Twelve steps in a row that each cost 1 lead to 100, and leaving the road pays 1.
func TestItFindsARewardAtTheEndOfACostlyRoad(t *testing.T) {
	const length = 12
	table := testkit.Must(rules.Define(t.Context(), rules.Definition[int32]{
		Name: "road", Actions: []string{"leave", "walk"}, Start: []rules.Outcome[int32]{{Prob: 1}},
		Observe: func(at int32) []int32 { return []int32{at} },
		Step: func(at int32, action int) []rules.Outcome[int32] {
			switch {
			case action == 0:
				return []rules.Outcome[int32]{{Prob: 1, Own: 1}}
			case at == length:
				return []rules.Outcome[int32]{{Prob: 1, Own: 100}}
			}
			return []rules.Outcome[int32]{{Prob: 1, Next: at + 1, Own: -1}}
		},
	}))
	testkit.Near(t, "the reward", earns(t, onBudget(t, rewardOf(table), 50_000)), (100.0-length)/(length+1), 0.1)
}

func TestOnlyAGameThatHidesNothingGoesWithoutMemory(t *testing.T) {
	if s := DefaultsFor(rewardOf(testkit.TigerRules(1))); s != Defaults() {
		t.Errorf("the tiger is hidden, and the defaults are %+v", s)
	}
	if s := DefaultsFor(testkit.Must(env.Keys{Protocol: "nakamoto"}.Game())); s.Traces != 0 {
		t.Errorf("a protocol hides nothing, and the defaults are %+v", s)
	}
}
