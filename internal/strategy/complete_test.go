package strategy_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/forkgym/forkgym/internal/arena"
	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestACompleteControllerAlwaysStandsOnItsSituation(t *testing.T) {
	game, random := mining.Params{Cap: 3, Horizon: 3}, rand.New(rand.NewPCG(1, 2))
	rules := arena.Rules{Powers: []float64{0.3, 0.3, 0.3}, Cap: game.Cap, Horizon: game.Horizon, P: 0.6}
	situations, err := strategy.Situations(game, true)
	if err != nil {
		t.Fatal(err)
	}
	for range 20 {
		actions := make([]int32, len(situations))
		for i := range actions { // half of them wait
			actions[i] = int32([]int{mining.Wait, random.IntN(game.Actions())}[random.IntN(2)])
		}
		follow := strategy.Controller(strategy.Complete(game, situations, actions), game)
		state, played := arena.State{}, make([]int, 3)
		var seen [3]strategy.Situation
		var memories [3]int16
		for range 2000 {
			for seat := range seen {
				played[seat], memories[seat] = follow(memories[seat], seen[seat].Observation)
				if memories[seat] == 0 || situations[memories[seat]-1] != seen[seat] {
					t.Fatalf("in %+v the controller remembers %d", seen[seat], memories[seat])
				}
			}
			state = rules.Play(&state, played, random.Float64()).Next
			for seat, before := range seen {
				now := rules.Observe(&state, seat)
				seen[seat] = strategy.Situation{Observation: now, Silence: silence.After(before.Silence, &before.Observation, played[seat], &now)}
			}
		}
	}
}

func TestTheSituationsOfALargeGameAreRefused(t *testing.T) {
	if _, err := strategy.Situations(mining.Params{Cap: mining.MaxCap, Horizon: mining.MaxHorizon}, false); !errors.Is(err, pomdp.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
