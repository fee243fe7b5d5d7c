package env_test

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/stats"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

const (
	// It holds its first block, and leaves the rest to bsm.
	inlineTable = `{"format": "forkgym-policy", "version": 1, "task": "Duel", "table": [
		{"observation": [0,1,0,0,0], "action": 1}, {"observation": [1,1,0,1,0], "action": 0}]}`
	// It publishes its first block after one step of waiting.
	inlineController = `{"format": "forkgym-policy", "version": 1, "game": {"cap": 2}, "controller": [
		{"observation": [0,0,0,0,0], "action": 0, "next": [0, 1]},
		{"observation": [0,1,0,0,0], "action": 1, "next": [2]},
		{"observation": [0,1,0,0,0], "action": 2, "next": [0]}]}`
)

// kinds has a small game of every kind. A new kind adds its line, and must pass all in this file.
var kinds = map[string]string{
	"paper":          `{"cap": 4, "gamma1": 0.7}`,
	"paper, regimes": `{"cap": 2, "stay": 8, "regimes": [{"bob": 0}, {"gamma1": 1}, {"bob": 0.4, "theta1": 0}]}`,
	"alone":          `{"cap": 3, "opponents": []}`,
	"arena":          `{"cap": 2, "opponents": [{"power": 0.25, "plays": "bsm"}, {"power": 0.2, "plays": "honest"}]}`,
	"table":          `{"cap": 2, "opponents": [{"power": 0.3, "plays": ` + inlineTable + `}]}`,
	"controller":     `{"cap": 2, "opponents": [{"power": 0.3, "plays": ` + inlineController + `}]}`,
	"arena, regimes": `{"cap": 2, "p": 1, "stay": 1.5, "regimes": [
		{"opponents": [{"power": 0.2, "plays": "stubborn"}]}, {"opponents": [{"power": 0.4, "plays": "bsm"}]}]}`,
}

func parse(text string) (game env.Game) {
	testkit.Do(game.UnmarshalJSON([]byte(text)))
	return game
}

// anyGame draws the paper's game with any parameters, or a game of any kind.
func anyGame(t *rapid.T) env.Game {
	if rapid.Bool().Draw(t, "paper") {
		return env.Game{Seat: testkit.Game(t, 4)}
	}
	return parse(kinds[rapid.SampledFrom(slices.Sorted(maps.Keys(kinds))).Draw(t, "kind")])
}

func TestEveryKindOfGameConforms(t *testing.T) {
	for name, text := range kinds {
		t.Run(name, func(t *testing.T) {
			game := parse(text)
			compiled := testkit.Must(game.Compile(t.Context(), mining.MaxStates))
			survivesBeingWritten(t, game)
			playsAsItsModel(t, game, compiled, 8)  // by the rules
			playsAsItsModel(t, game, compiled, 64) // on the table
			earnsWhatItsModelSays(t, game, compiled)
			testkit.Do(compiled.Export(t.Context(), io.Discard, 0.9, 0.3))
		})
	}
}

func survivesBeingWritten(t *testing.T, game env.Game) {
	var fromJSON, fromMsgpack env.Game
	testkit.Do(json.Unmarshal(testkit.Must(json.Marshal(game)), &fromJSON))
	testkit.Do(fromMsgpack.UnmarshalMsgpack(testkit.Must(game.MarshalMsgpack())))
	if game.Seat = game.Seat.Explicit(); fromJSON != game || fromMsgpack != game {
		t.Errorf("%+v became %+v as JSON and %+v as msgpack", game, fromJSON, fromMsgpack)
	}
	for _, text := range kinds {
		if other := parse(text); (other.World == game.World) != (other.Match(game) == nil) {
			t.Errorf("%v against %v: %v", game, other, other.Match(game))
		}
	}
}

// playsAsItsModel follows a batch with the full view, and a twin without, through the compiled model.
func playsAsItsModel(t *testing.T, game env.Game, compiled *mining.Game, lanes int) {
	config := game.Config()
	blind := testkit.Must(env.NewBatch(config, lanes, env.Disabled))
	config.View.Full = true
	batch, space, m := testkit.Must(env.NewBatch(config, lanes, env.Disabled)), config.Space(), compiled.Model
	steps, player, actions := batch.Reset(1), random.New(2), make([]int32, lanes)
	blind.Reset(1)
	possible, pictures := slices.Repeat([][]pomdp.Transition{m.Start}, lanes), map[int32]string{}
	states := make([]int32, lanes)
	for range 8000 / lanes {
		for lane := range lanes {
			seen, state := steps.Observation(lane), batch.Number(compiled, lane)
			o, vector := mining.ObservationOf(seen), seen[mining.ObservationSize:]
			if number, ok := compiled.Number(vector); !ok || number != state || !slices.Equal(compiled.Vector(nil, state), vector) {
				t.Fatalf("the view %v is of state %d, which the batch calls %d", vector, number, state)
			}
			if !slices.ContainsFunc(possible[lane], func(to pomdp.Transition) bool { return to.State == state }) {
				t.Fatalf("the model does not lead to the state %v", vector)
			}
			if compiled.Observations.Value(m.Observation[state]) != o {
				t.Fatalf("the model has another observation than %v", o)
			}
			for i, x := range seen {
				if x < 0 || x > space.High[i] {
					t.Fatalf("%s is %d, outside 0 to %d", space.Names[i], x, space.High[i])
				}
			}
			for action, legal := range steps.Mask(lane) {
				if legal != (m.Choice(state, action) >= 0) {
					t.Fatalf("the mask %v at %v is not the model's", steps.Mask(lane), o)
				}
			}
			_, picture, _ := strings.Cut(testkit.Must(blind.Render(lane)), ", ")
			if before, ok := pictures[m.Observation[state]]; ok && before != picture {
				t.Fatalf("pictures tell more than the observation %v:\n%s\n%s", o, before, picture)
			}
			if full := testkit.Must(batch.Render(lane)); strings.Count(full, "(A)") != o.Hidden {
				t.Fatalf("she has %d hidden blocks in\n%s", o.Hidden, full)
			}
			pictures[m.Observation[state]], states[lane] = picture, state
			actions[lane] = int32(patient(&player, space.Actions))
		}
		testkit.Must(batch.Step(actions))
		testkit.Must(blind.Step(actions))
		for lane, state := range states {
			possible[lane] = m.Choices[state][m.Choice(state, int(steps.Played[lane]))].Next
		}
	}
}

// earnsWhatItsModelSays checks the chances and the rewards, by counting the blocks of one policy.
func earnsWhatItsModelSays(t *testing.T, game env.Game, compiled *mining.Game) {
	policy := func(o mining.Observation) int { return strategy.BSM(&game.Seat, o) }
	e := testkit.Must(compiled.Model.Evaluate(t.Context(), func(_, state int32) (int, int32, error) {
		return policy(compiled.Observations.Value(compiled.Model.Observation[state])), 0, nil
	}))
	const lanes = 128
	batch := testkit.Must(env.NewBatch(game.Config(), lanes, env.Disabled))
	steps, actions, own, blocks := batch.Reset(3), make([]int32, lanes), make([]float64, lanes), make([]float64, lanes)
	for range env.DefaultEpisodeLength {
		for lane := range actions {
			actions[lane] = int32(policy(mining.ObservationOf(steps.Observation(lane))))
		}
		testkit.Must(batch.Step(actions))
		for lane := range actions {
			own[lane] += float64(steps.Own[lane])
			blocks[lane] += float64(steps.Own[lane] + steps.Others[lane])
		}
	}
	counted, stderr := stats.Ratio(own, blocks)
	testkit.Near(t, "the counted revenue", counted, e.Revenue(), 4*stderr)
	shares := compiled.Shares(e)
	if math.Min(shares.Bob, shares.Henry) < -1e-12 {
		t.Errorf("the shares are %+v", shares)
	}
}

// Without a draw after the seeding, the regime of a reset lane would depend on its past.
func TestAnEpisodeStartsInAnyRegime(t *testing.T) {
	config := parse(kinds["paper, regimes"]).Config()
	config.View.Full = true
	const lanes = 3000
	batch, counts := testkit.Must(env.NewBatch(config, lanes, env.Disabled)), make([]float64, 3)
	steps, regime := batch.Reset(0), slices.Index(config.Space().Names, "state.regime")
	first := slices.Clone(steps.Observations)
	for lane := range lanes {
		counts[steps.Observation(lane)[regime]]++
		testkit.Must(batch.ResetLane(lane, uint64(lane)))
	}
	if !slices.Equal(steps.Observations, first) {
		t.Error("the same seeds gave other regimes")
	}
	for regime, count := range counts {
		testkit.Near(t, fmt.Sprint("the share of regime ", regime), count/lanes, 1.0/3, 0.035)
	}
}

func TestAGameTooLargeToTabulateStillPlays(t *testing.T) {
	game := parse(`{"alice": 0.2, "cap": 30, "stay": 100, "regimes": [
		{"opponents": [` + strings.Repeat(`{"power": 0.1, "plays": "bsm"}, `, 6) + `{"power": 0.1, "plays": "honest"}]},
		{"opponents": [` + strings.Repeat(`{"power": 0.1, "plays": "stubborn"}, `, 6) + `{"power": 0.1, "plays": "bsm"}]}]}`)
	config := game.Config()
	config.View.Full = true
	single, player, high := testkit.Must(env.New(config)), random.New(0), config.Space().High
	blocks := 0
	for step := single.Reset(0); !step.Truncated; blocks += step.Info.Own + step.Info.Others {
		step = testkit.Must(single.Step(patient(&player, 4)))
		for i, x := range step.Observation {
			if x < 0 || x > high[i] {
				t.Fatalf("%v is outside %v", step.Observation, high)
			}
		}
	}
	if blocks < env.DefaultEpisodeLength/10 {
		t.Errorf("only %d blocks were settled", blocks)
	}
	_, err := game.Compile(t.Context(), 1000)
	testkit.Fails(t, err, "too large")
}
