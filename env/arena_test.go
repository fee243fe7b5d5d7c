package env_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func smallArena(world env.World, powers ...float64) env.ArenaConfig {
	c := env.CustomArena(powers...)
	c.World, c.Cap, c.EpisodeLength = world, 2, 37
	return c
}

func newArenaBatch(t testing.TB, c env.ArenaConfig, lanes int, mode env.Autoreset) *env.ArenaBatch {
	t.Helper()
	a, err := env.NewArenaBatch(c, lanes, mode)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// patientActions are random, but wait often enough for long forks to grow.
func patientActions(random *rand.Rand, c env.ArenaConfig, lanes int) [][]int32 {
	actions := make([][]int32, len(c.Seats))
	for seat := range actions {
		for range lanes {
			action := int32(random.IntN(3 * (c.Cap + 2)))
			if int(action) >= c.Cap+2 {
				action = mining.Wait
			}
			actions[seat] = append(actions[seat], action)
		}
	}
	return actions
}

const stubbornRival = `{"opponents":[{"power":0.2,"plays":"stubborn"}]}`

func TestOneFreeSeatPlaysAsTheGameWithOpponents(t *testing.T) {
	for _, lanes := range []int{3, 64} {
		for _, mode := range []env.Autoreset{env.NextStep, env.SameStep} {
			c := smallArena(stubbornRival, 0.3)
			c.Seats[0].View = env.View{Full: true, Silence: true, History: 2}
			seat := mining.Default()
			seat.Bob, seat.Cap = 0, c.Cap
			alone, err := env.NewBatch(env.Config{Game: seat, World: c.World, Rho: 0.3, EpisodeLength: c.EpisodeLength, View: c.Seats[0].View}, lanes, mode)
			if err != nil {
				t.Fatal(err)
			}
			a, random := newArenaBatch(t, c, lanes, mode), rand.New(rand.NewPCG(1, 2))
			got, want := a.Reset(5), alone.Reset(5)
			for step := range 200 {
				if !reflect.DeepEqual(got[0], want) {
					t.Fatalf("%d lanes in mode %d differ after %d steps", lanes, mode, step)
				}
				actions := patientActions(random, c, lanes)
				got, _ = a.Step(actions)
				want, _ = alone.Step(actions[0])
			}
		}
	}
}

// Many lanes play on a table and few by the rules.
func TestAnArenaPlaysAlikeInAnyBatch(t *testing.T) {
	two, crowd := smallArena("", 0.3, 0.25), smallArena(stubbornRival, 0.2, 0.15, 0.1)
	two.Seats[1] = env.Seat{Power: 0.25, Rho: 0.4, View: env.View{Full: true, Silence: true, History: 1}}
	crowd.Cap = 1
	for _, c := range []env.ArenaConfig{two, crowd} {
		for _, mode := range []env.Autoreset{env.NextStep, env.SameStep} {
			many, one, random := newArenaBatch(t, c, 64, mode), newArenaBatch(t, c, 1, mode), rand.New(rand.NewPCG(3, 4))
			got, want := many.Reset(10), one.Reset(17)
			for step := range 1000 {
				for seat := range c.Seats {
					if !reflect.DeepEqual(got[seat].Lane(7), want[seat].Lane(0)) || !slices.Equal(many.State(nil, 7), one.State(nil, 0)) {
						t.Fatalf("after %d steps seat %d has %+v in a batch, and %+v alone", step, seat, got[seat].Lane(7), want[seat].Lane(0))
					}
					if final := want[seat].FinalObservations; want[seat].Truncated[0] && !slices.Equal(got[seat].FinalObservations[7*len(final):8*len(final)], final) {
						t.Fatalf("after %d steps seat %d ends its episode otherwise in a batch", step, seat)
					}
				}
				actions := patientActions(random, c, 64)
				got, _ = many.Step(actions)
				for seat := range actions {
					actions[seat] = actions[seat][7:8]
				}
				want, _ = one.Step(actions)
			}
		}
	}
}

// Lanes are twins while they have had the same published blocks, and the watcher the same
// hidden ones and actions. The other seats may hide any number, and all that it is shown must agree.
func TestNoSeatIsToldOfAnothersHiddenBlocks(t *testing.T) {
	const lanes, steps, watcher = 50, 8, 1
	c := env.CustomArena(0.25, 0.25, 0.25)
	c.Seats[watcher].View = env.View{Silence: true, History: 2}
	a, random, names := newArenaBatch(t, c, lanes, env.Disabled), rand.New(rand.NewPCG(5, 6)), c.StateSpace().Names
	type sight struct {
		step  env.Step
		state []int32
	}
	twins, compared := map[string]sight{}, 0
	for episode := range uint64(40) {
		a.Reset(episode * lanes)
		pasts := make([]string, lanes)
		for step := range steps {
			actions := patientActions(random, c, lanes)
			actions[watcher] = slices.Repeat([]int32{int32(step+1) % 3}, lanes) // few choices make many twins
			seen, _ := a.Step(actions)
			for lane := range lanes {
				now, known := sight{seen[watcher].Lane(lane), a.State(nil, lane)}, a.State(nil, lane)
				known[slices.Index(names, "hidden_0")], known[slices.Index(names, "hidden_2")] = 0, 0
				pasts[lane] += fmt.Sprint(known, published(seen, lane))
				if twin, met := twins[pasts[lane]]; !met {
					twins[pasts[lane]] = now
				} else if !reflect.DeepEqual(twin.step, now.step) {
					t.Fatalf("it is shown %+v, and in a twin %+v", now, twin)
				} else if !slices.Equal(twin.state, now.state) {
					compared++
				}
			}
		}
	}
	if compared < 1000 {
		t.Errorf("only %d pairs of twins differed in the others' hidden blocks", compared)
	}
}

// published returns how many blocks each seat has just published.
func published(seen []*env.Steps, lane int) (counts []int32) {
	for _, steps := range seen {
		counts = append(counts, max(steps.Played[lane]-mining.Wait, 0))
	}
	return counts
}

func TestAnArenaRefusesBadSettings(t *testing.T) {
	with := func(change func(*env.ArenaConfig)) env.ArenaConfig {
		c := env.CustomArena(0.3, 0.3)
		change(&c)
		return c
	}
	for want, c := range map[string]env.ArenaConfig{
		"there are 0 seats":          env.CustomArena(),
		"there are 9 seats: ":        env.CustomArena(slices.Repeat([]float64{0.1}, 9)...),
		"9 seats with the opponents": smallArena(stubbornRival, slices.Repeat([]float64{0.05}, 8)...),
		"power of seat 1 is 0":       env.CustomArena(0.3, 0),
		"none for honest miners":     smallArena(stubbornRival, 0.7, 0.1),
		"no regimes":                 smallArena(`{"stay":2,"regimes":[{"bob":0.1}]}`, 0.3),
		"cap is 0":                   with(func(c *env.ArenaConfig) { c.Cap = 0 }),
		"rho is 2":                   with(func(c *env.ArenaConfig) { c.Seats[1].Rho = 2 }),
	} {
		if _, err := env.NewArena(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAfterABadActionNoSeatHasMoved(t *testing.T) {
	c := env.CustomArena(0.3, 0.3)
	c.Strict = true
	tried, _ := env.NewArena(c)
	spared, _ := env.NewArena(c)
	if _, err := tried.Step(0, 0); err == nil {
		t.Error("it steps before a reset")
	}
	tried.Reset(1)
	spared.Reset(1)
	for range 20 {
		for want, actions := range map[string][]int{"for 1 seats": {0}, "for 3 seats": {0, 0, 0}, "seat 1: action 5 is outside": {1, 5}, "seat 1: action 4 is illegal": {0, 4}} {
			if _, err := tried.Step(actions...); err == nil || !strings.Contains(err.Error(), want) {
				t.Fatalf("%v gives %v, want an error with %q", actions, err, want)
			}
		}
		got, _ := tried.Step(0, 0)
		if want, _ := spared.Step(0, 0); !reflect.DeepEqual(got, want) || !slices.Equal(tried.State(), spared.State()) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func ExampleArena() {
	game, err := env.NewArena(env.CustomArena(0.3, 0.25))
	if err != nil {
		panic(err)
	}
	game.Reset(4)
	for range 3 {
		if _, err := game.Step(mining.Wait, mining.Wait); err != nil {
			panic(err)
		}
	}
	picture, _ := game.Render()
	fmt.Print(picture)
	// Output:
	// slot 3, fork ir: no tie
	// Alice  o-(A)
	// public o-[H]
	// seat B o
}

func BenchmarkArenaBatch(b *testing.B) {
	const lanes = 1024
	for name, c := range map[string]env.ArenaConfig{"two seats": env.CustomArena(0.3, 0.3), "four seats": env.CustomArena(0.2, 0.2, 0.2, 0.2)} {
		b.Run(name, func(b *testing.B) {
			a, random := newArenaBatch(b, c, lanes, env.NextStep), rand.New(rand.NewPCG(1, 1))
			var actions [64][][]int32
			for i := range actions {
				actions[i] = patientActions(random, c, lanes)
			}
			a.Reset(0)
			for i := 0; b.Loop(); i++ {
				if _, err := a.Step(actions[i%len(actions)]); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*lanes)/b.Elapsed().Seconds(), "steps/s")
		})
	}
}
