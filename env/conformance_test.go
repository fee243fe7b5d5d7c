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

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/stats"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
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

// everyKind adds the defined games: a user's with something hidden, and each protocol with each goal.
func everyKind() map[string]env.Game {
	games := map[string]env.Game{"tiger": testkit.Must(env.Keys{Rules: testkit.TigerRules(1), Goal: rules.Reward}.Game())}
	for name, text := range kinds {
		games[name] = parse(text)
	}
	for _, p := range protocols.All() {
		for _, goal := range []string{`"revenue"`, `"reward"`, `"reorgs", "depth": 2`, `"double-spend", "depth": 2, "payment": 1.5`} {
			game := parse(fmt.Sprintf(`{"protocol": %q, "alice": 0.4, "cap": 5, "goal": %s}`, p.Name, goal))
			games[p.Name+", "+game.Goal().Name] = game
		}
	}
	return games
}

// anyGame draws the paper's game with any parameters, or a game of any kind.
func anyGame(t *rapid.T) env.Game {
	if rapid.Bool().Draw(t, "paper") {
		return env.Game{Seat: testkit.Game(t, 4)}
	}
	return parse(kinds[rapid.SampledFrom(slices.Sorted(maps.Keys(kinds))).Draw(t, "kind")])
}

func TestEveryKindOfGameConforms(t *testing.T) {
	games := everyKind()
	for name, game := range games {
		t.Run(name, func(t *testing.T) {
			model := testkit.Must(game.Model(t.Context(), mining.MaxStates))
			survivesBeingWritten(t, game)
			for otherName, other := range games {
				if err := other.Match(game); (otherName == name) != (err == nil) {
					t.Errorf("%v against %v: %v", game, other, err)
				}
			}
			playsAsItsModel(t, game, model, 8)  // by the rules
			playsAsItsModel(t, game, model, 64) // on the table
			earnsWhatItsModelSays(t, game, model)
			testkit.Do(model.Export(t.Context(), io.Discard, 0.9, 0.3))
			if _, err := game.Compile(t.Context(), mining.MaxStates); (err != nil) != game.Defined() {
				t.Errorf("as a game of five integers it gives the error %v", err)
			}
		})
	}
}

func survivesBeingWritten(t *testing.T, game env.Game) {
	if again := testkit.Must(testkit.Must(game.Keys()).Game()); again.Match(game) != nil || again.Rules != game.Rules {
		t.Errorf("%+v became %+v by way of its keys", game, again)
	}
	var fromJSON, fromMsgpack env.Game
	testkit.Do(json.Unmarshal(testkit.Must(json.Marshal(game)), &fromJSON))
	testkit.Do(fromMsgpack.UnmarshalMsgpack(testkit.Must(game.MarshalMsgpack())))
	if !game.Defined() {
		game.Seat = game.Seat.Explicit()
	}
	game.Rules = nil // they are only named
	if fromJSON != game || fromMsgpack != game {
		t.Errorf("%+v became %+v as JSON and %+v as msgpack", game, fromJSON, fromMsgpack)
	}
}

// playsAsItsModel follows a batch with the full view, and a twin without, through the compiled model.
func playsAsItsModel(t *testing.T, game env.Game, m *env.Model, lanes int) {
	config := game.Config()
	blind := testkit.Must(env.NewBatch(config, lanes, env.Disabled))
	config.View.Full = true
	batch, space := testkit.Must(env.NewBatch(config, lanes, env.Disabled)), config.Space()
	steps, player, actions := batch.Reset(1), random.New(2), make([]int32, lanes)
	blind.Reset(1)
	possible, pictures := slices.Repeat([][]pomdp.Transition{m.Start}, lanes), map[int32]string{}
	states := make([]int32, lanes)
	for range 4000 / lanes {
		for lane := range lanes {
			seen, state := steps.Observation(lane), batch.StateNumber(m, lane)
			plain, vector := seen[:space.Plain], seen[space.Plain:]
			if number, ok := m.Number(vector); !ok || number != state || !slices.Equal(m.Vector(nil, state), vector) {
				t.Fatalf("the view %v is of state %d, which the batch calls %d", vector, number, state)
			}
			if !slices.ContainsFunc(possible[lane], func(to pomdp.Transition) bool { return to.State == state }) {
				t.Fatalf("the model does not lead to the state %v", vector)
			}
			if number, ok := m.ObservationNumber(plain); !ok || number != m.Observation[state] || !slices.Equal(m.Observe(nil, state), plain) {
				t.Fatalf("the model has another observation than %v", plain)
			}
			for i, x := range seen {
				if x < 0 || x > space.High[i] {
					t.Fatalf("%s is %d, outside 0 to %d", space.Names[i], x, space.High[i])
				}
			}
			for action, legal := range steps.Mask(lane) {
				if legal != (m.Choice(state, action) >= 0) {
					t.Fatalf("the mask %v at %v is not the model's", steps.Mask(lane), plain)
				}
			}
			_, picture, _ := strings.Cut(testkit.Must(blind.Render(lane)), ", ")
			if before, ok := pictures[m.Observation[state]]; ok && before != picture {
				t.Fatalf("pictures tell more than the observation %v:\n%s\n%s", plain, before, picture)
			}
			if full := testkit.Must(batch.Render(lane)); space.ActionNames == nil && strings.Count(full, "(A)") != mining.ObservationOf(plain).Hidden {
				t.Fatalf("she sees %v in\n%s", plain, full)
			}
			pictures[m.Observation[state]], states[lane] = picture, state
			actions[lane] = int32(patientIn(&player, space))
		}
		testkit.Must(batch.Step(actions))
		testkit.Must(blind.Step(actions))
		for lane, state := range states {
			if want := m.Coerce(state, int(actions[lane])); int(steps.Played[lane]) != want {
				t.Fatalf("action %d was played as %d, and in the model as %d", actions[lane], steps.Played[lane], want)
			}
			possible[lane] = m.Choices[state][m.Choice(state, int(steps.Played[lane]))].Next
		}
	}
}

// earnsWhatItsModelSays checks the chances and the rewards, by counting what the best policy gets.
func earnsWhatItsModelSays(t *testing.T, game env.Game, m *env.Model) {
	const lanes = 64
	best := testkit.Must(vi.Solve(t.Context(), m.Model))
	config, goal := game.Config(), game.Goal()
	config.Rho = 0.25
	batch := testkit.Must(env.NewBatch(config, lanes, env.Disabled))
	steps, actions, gains, totals := batch.Reset(3), make([]int32, lanes), make([]float64, lanes), make([]float64, lanes)
	for range env.DefaultEpisodeLength {
		for lane := range actions {
			actions[lane] = best.Policy[batch.StateNumber(m, lane)]
		}
		testkit.Must(batch.Step(actions))
		for lane, facts := range steps.Facts {
			gain, total := goal.Amounts(facts)
			gains[lane] += gain
			totals[lane] += total
			if math.Abs(steps.Rewards[lane]-(gain-config.Rho*total)) > 1e-12 || steps.Own[lane] != int32(facts.Own) || steps.Others[lane] != int32(facts.Others) {
				t.Fatalf("%+v is shown as %+v", facts, steps.Lane(lane))
			}
		}
	}
	counted, stderr := stats.Ratio(gains, totals)
	testkit.Near(t, "the counted figure", counted, m.Scale*best.Lower, 4*stderr+1e-9)
	shares, _ := m.Measure(testkit.Must(m.Evaluate(t.Context(), pomdp.ByState(best.Policy))))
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
