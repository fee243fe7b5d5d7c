package env_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func rivals() env.Config { return testkit.Must(env.Lookup("Rivals")).Config }

// patient plays at random, but mostly waits, so that branches grow long.
func patient(stream *random.Stream, actions int) int {
	if stream.Uint64()%3 > 0 {
		return mining.Wait
	}
	return int(stream.Uint64() % uint64(actions))
}

// patientIn is patient in a space of any kind. A protocol's wait is its action 0.
func patientIn(stream *random.Stream, space env.Space) int {
	action := patient(stream, space.Actions)
	if space.ActionNames != nil && action < 2 {
		return 1 - action
	}
	return action
}

// A task's ID promises its trajectories. If this fails, the change needs a new version of the task.
func TestGoldenPlaythroughs(t *testing.T) {
	for _, task := range testkit.Must(env.Suite("all,protocols")) {
		var text strings.Builder
		rest, player := sha256.New(), random.New(1)
		game := testkit.Must(env.New(task.Config))
		fmt.Fprintf(&text, "%v, rho %v, seed 7\n", task.Config.Whole(), task.Config.Rho)
		slot, space := 0, task.Config.Space()
		for step := game.Reset(7); !step.Truncated; slot++ {
			action := patientIn(&player, space)
			step = testkit.Must(game.Step(action))
			line := fmt.Sprintln(action, step.Info.Played, step.Observation, step.Info.Own, step.Info.Others, step.Reward)
			fmt.Fprint(rest, line, step.Info.Mask)
			if slot < 60 {
				text.WriteString(line)
			}
		}
		fmt.Fprintf(&text, "all %d slots: %x\n", slot, rest.Sum(nil))
		testkit.Golden(t, "testdata/"+task.ID+".txt", []byte(text.String()))
	}
}

// Large batches step on a table, and single environments by the rules.
func TestLanesPlayAsSingleEnvironments(t *testing.T) {
	testkit.Check(t, 100, func(t *rapid.T) {
		config := anyGame(t).Config()
		config.EpisodeLength = rapid.IntRange(1, 40).Draw(t, "length")
		config.View = env.View{Full: rapid.Bool().Draw(t, "full"), Silence: rapid.Bool().Draw(t, "silence"), History: rapid.IntRange(0, 2).Draw(t, "history")}
		mode, seed := env.Autoreset(rapid.IntRange(0, 2).Draw(t, "mode")), rapid.Uint64().Draw(t, "seed")
		lanes, space := rapid.SampledFrom([]int{3, 64}).Draw(t, "lanes"), config.Space()

		batch := testkit.Must(env.NewBatch(config, lanes, mode))
		steps, singles, over := batch.Reset(seed), make([]*env.Env, lanes), make([]bool, lanes)
		expect := func(lane int, want env.Step, first bool) {
			if got := steps.Lane(lane); !reflect.DeepEqual(got, want) || steps.First[lane] != first {
				t.Fatalf("lane %d shows %+v, first %v; a single environment %+v, first %v", lane, got, steps.First[lane], want, first)
			}
			for i, x := range want.Observation {
				if x < 0 || x > space.High[i] {
					t.Fatalf("%s is %d, outside 0 to %d", space.Names[i], x, space.High[i])
				}
			}
		}
		for i := range singles {
			singles[i] = testkit.Must(env.New(config))
			expect(i, singles[i].Reset(seed+uint64(i)), true)
		}
		player, actions := random.New(seed), make([]int32, lanes)
		for range 90 {
			for i := range actions {
				actions[i] = int32(patient(&player, space.Actions))
			}
			steps = testkit.Must(batch.Step(actions))
			for i, single := range singles {
				if over[i] {
					over[i] = false
					expect(i, testkit.Must(single.Restart()), true)
					continue
				}
				want := testkit.Must(single.Step(int(actions[i])))
				if want.Truncated && mode == env.SameStep {
					if !slices.Equal(steps.FinalObservations[i*len(space.High):][:len(space.High)], want.Observation) ||
						!slices.Equal(steps.FinalMasks[i*space.Actions:][:space.Actions], want.Info.Mask) {
						t.Fatalf("lane %d did not end on %+v", i, want)
					}
					fresh := testkit.Must(single.Restart())
					want.Observation, want.Info.Mask = fresh.Observation, fresh.Info.Mask
				}
				expect(i, want, want.Truncated && mode == env.SameStep)
				over[i] = want.Truncated && mode == env.NextStep
				if want.Truncated && mode == env.Disabled {
					testkit.Must(batch.ResetLane(i, uint64(i)))
					expect(i, single.Reset(uint64(i)), true)
				}
			}
		}
	})
}

// The environment counts from observations. This test counts from the blocks that were really mined.
func TestHistoryAndSilence(t *testing.T) {
	testkit.Check(t, 100, func(t *rapid.T) {
		config := env.Custom(testkit.Game(t, 6))
		config.View = env.View{Full: true, Silence: true, History: 2}
		seed := rapid.Uint64().Draw(t, "seed")
		game, draws, player := testkit.Must(env.New(config)), random.New(seed), random.New(^seed)
		step, past, silence := game.Reset(seed), make([]int32, 12), int32(0)
		for range 500 {
			before := step.Observation
			state := mining.StateOf(before[5:])
			step = testkit.Must(game.Step(patient(&player, config.Game.Actions())))
			o := config.Game.Play(state, step.Info.Played, draws.Float64())

			if step.Info.Played > mining.Wait && int(state.Alice.Length)+step.Info.Played-1 > int(state.Public.Length) {
				silence = 0
			}
			hidden := o.Block.Miner == mining.Alice && o.Next.Alice.Hidden > 0
			switch {
			case o.Next.Fork.Tie(), o.Block.Miner == mining.Henry, o.Block.Miner == mining.Bob && o.Next.Bob.Hidden == 0:
				silence = 0
			case o.Block.Miner == mining.Alice && !hidden:
				silence = 0
			case !hidden:
				silence = min(silence+1, 7)
			}
			past = slices.Concat(before[:5], []int32{int32(step.Info.Played)}, past[:6])
			seen, next := o.Next.Observe().Vector(), o.Next.Vector()
			if want := slices.Concat(seen[:], next[:], []int32{silence}, past); !slices.Equal(step.Observation, want) {
				t.Fatalf("after %+v and %+v the observation is\n%v, want\n%v", state, o, step.Observation, want)
			}
		}
	})
}

func TestMisuseIsAnErrorAndMovesNothing(t *testing.T) {
	config := rivals()
	config.Strict, config.EpisodeLength = true, 1
	game, twin := testkit.Must(env.New(config)), testkit.Must(env.New(config))
	_, err := game.Step(0)
	testkit.Fails(t, err, "call Reset")
	_, err = game.Render()
	testkit.Fails(t, err, "call Reset")
	game.Reset(1)
	twin.Reset(1)
	for action, phrase := range map[int]string{-1: "outside the action space", 5: "up to 4", math.MaxInt: "outside", 2: "follow the mask"} {
		_, err := game.Step(action)
		testkit.Fails(t, err, phrase)
	}
	if got, want := testkit.Must(game.Step(1)), testkit.Must(twin.Step(1)); !reflect.DeepEqual(got, want) {
		t.Errorf("after the errors the step is %+v, want %+v", got, want)
	}
	_, err = game.Step(1)
	testkit.Fails(t, err, "the episode is over")

	batch := testkit.Must(env.NewBatch(rivals(), 2, env.NextStep))
	_, err = batch.Step([]int32{0, 0})
	testkit.Fails(t, err, "call Reset")
	batch.Reset(0)
	_, err = batch.Step([]int32{0})
	testkit.Fails(t, err, "1 actions for 2 lanes")
	_, err = batch.Step([]int32{1, -3})
	testkit.Fails(t, err, "lane 1: action -3")
	_, err = batch.RestartLane(2)
	testkit.Fails(t, err, "no lane 2")
}

func TestBadConfigurations(t *testing.T) {
	for phrase, spoil := range map[string]func(*env.Config){
		"rho is NaN":          func(c *env.Config) { c.Rho = math.NaN() },
		"episode length is 0": func(c *env.Config) { c.EpisodeLength = 0 },
		"history is 65":       func(c *env.Config) { c.View.History = 65 },
		"alice is 0":          func(c *env.Config) { c.Game = mining.Params{} },
	} {
		config := rivals()
		spoil(&config)
		_, err := env.New(config)
		testkit.Fails(t, err, phrase)
	}
	_, err := env.NewBatch(rivals(), 0, env.NextStep)
	testkit.Fails(t, err, "lanes is 0")
	_, err = env.NewBatch(rivals(), 1, 9)
	testkit.Fails(t, err, "autoreset mode is 9")
}

func TestLookup(t *testing.T) {
	for _, name := range []string{"Fog-v0", "fog", "FOG-V0", "forkgym/Fog-v0"} {
		if task := testkit.Must(env.Lookup(name)); task.ID != "Fog-v0" {
			t.Errorf("%s finds %s", name, task.ID)
		}
	}
	_, err := env.Lookup("Fog-v1")
	testkit.Fails(t, err, "did you mean Fog-v0?")
	_, err = env.Lookup("nakamoto")
	testkit.Fails(t, err, "give it as the protocol")
	_, err = env.Lookup("")
	testkit.Fails(t, err, "choose from Solo, Duel")
}

func TestTheLargestGamePlays(t *testing.T) {
	game := mining.Default()
	game.Alice, game.Cap = 0.5, mining.MaxCap
	batch := testkit.Must(env.NewBatch(env.Custom(game), 64, env.NextStep))
	batch.Reset(0)
	wait, most := slices.Repeat([]int32{mining.Wait}, 64), int32(0)
	for range 2000 {
		most = max(most, testkit.Must(batch.Step(wait)).Observation(0)[1])
	}
	if most != mining.MaxCap {
		t.Errorf("waiting gave her at most %d hidden blocks, want the cap", most)
	}
}

func TestStepDoesNotAllocate(t *testing.T) {
	for name, lanes := range map[string]int{"Rivals": 1024, "Stubborn": 1024, "Deep": 8, "Tides": 8} {
		config := testkit.Must(env.Lookup(name)).Config
		config.EpisodeLength, config.View = 10, env.View{Full: true, Silence: true, History: 2}
		batch, actions := testkit.Must(env.NewBatch(config, lanes, env.SameStep)), make([]int32, lanes)
		for i := range actions {
			actions[i] = rand.Int32N(3)
		}
		batch.Reset(0)
		if allocations := testing.AllocsPerRun(50, func() { testkit.Must(batch.Step(actions)) }); allocations != 0 {
			t.Errorf("%s: %v allocations a step", name, allocations)
		}
	}
}
