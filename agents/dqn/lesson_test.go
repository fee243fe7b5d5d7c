package dqn

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// tiny returns settings whose rounds take a millisecond.
func tiny() Settings {
	s := Defaults()
	s.Width, s.Lanes, s.Slots, s.Replay, s.Updates, s.Batch, s.NStep = 8, 8, 16, 3, 2, 8, 4
	s.Steps, s.Explore = 10*8*16, 0.5
	return s
}

// trained returns a learner on the default game after some rounds.
func trained(t testing.TB, s Settings, episodeLength, rounds int) *Learner {
	t.Helper()
	config := env.Custom(mining.Default())
	config.EpisodeLength = episodeLength
	l, err := New(config, s)
	for i := 0; err == nil && i < rounds; i++ {
		err = l.Round(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestTargetsAreNStepReturns(t *testing.T) {
	const discount = 0.9
	s := trained(t, tiny(), env.DefaultEpisodeLength, 5).stretch
	at := func(lane, slot int) transition { return s.transitions[slot*s.lanes+lane] }
	values := map[int32][]float64{}
	for _, played := range s.transitions {
		values[played.observation] = append(values[played.observation], float64(played.best))
	}

	for _, n := range []int{1, 3, 16} {
		var want []float64
		var drift float64
		for lane := range s.lanes {
			for first := range s.slots {
				target, weight := 0.0, 1.0
				for slot := first; ; slot++ {
					target += weight * float64(at(lane, slot).reward)
					weight *= discount
					if slot+1 == s.slots {
						target += weight * float64(s.last[lane])
						break
					}
					next := at(lane, slot+1)
					target += weight * (1 - traceDiscount) * stat.Mean(values[next.observation], nil)
					weight *= traceDiscount
					target += weight * float64(next.best)
					if slot+1 == first+n {
						break
					}
					target -= weight * float64(next.value) // which leaves the cost of exploring, or nothing
				}
				want, drift = append(want, target), drift+target-float64(at(lane, first).value)
			}
		}
		var l lesson
		s.teach(&l, discount, n)
		for i, e := range l.examples {
			if want := want[i] - drift/float64(len(want)); math.Abs(float64(e.target)-want) > 1e-5 {
				t.Errorf("n = %d: example %d has the target %v, want %v", n, i, e.target, want)
			}
		}
	}
}

func TestExploringActionsWeighByTheirRarity(t *testing.T) {
	s := stretch{
		catalog: catalog{keys: make([]key, 1)}, lanes: 1, slots: 3, explore: 0.25, last: []float32{0},
		transitions: []transition{{value: 1, best: 1}, {action: 1, value: 0.5, best: 1}, {value: 1, best: 1}},
	}
	var l lesson
	s.teach(&l, 1, 1)
	for i, want := range []float64{0.5, 2, 0.5} {
		if got := float64(l.examples[i].weight); math.Abs(got-want) > 1e-6 {
			t.Errorf("example %d weighs %v, want %v", i, got, want)
		}
	}
}

func TestOnlyLegalActionsArePlayedAndValued(t *testing.T) {
	l := trained(t, tiny(), env.DefaultEpisodeLength, 5)
	if !slices.Contains(l.actor.masks, false) {
		t.Fatal("no action was illegal, so the test shows nothing")
	}
	for _, played := range l.stretch.transitions {
		if !l.actor.mask(played.observation)[played.action] {
			t.Errorf("the illegal action %d was played at observation %x", played.action, l.stretch.keys[played.observation])
		}
	}
	for lane, last := range l.stretch.last {
		var legal []float32
		for action, ok := range l.actor.mask(l.actor.lanes[lane].observation) {
			if ok {
				legal = append(legal, l.actor.q(l.actor.lanes[lane].observation, int32(action), l.actor.tracesOf(lane)))
			}
		}
		if last != slices.Max(legal) {
			t.Errorf("lane %d bootstraps from %v, and its legal actions are worth %v", lane, last, legal)
		}
	}
}

func TestTruncationBootstrapsFromTheLastObservation(t *testing.T) {
	s := tiny()
	l := trained(t, s, 21, 2)
	if l.stretch.slots != 21-s.Slots {
		t.Fatalf("the stretch that ends the episode has %d slots, want %d", l.stretch.slots, 21-s.Slots)
	}
	if slices.Min(l.stretch.last) == slices.Max(l.stretch.last) {
		t.Error("the stretch ends on the next episodes' first observations")
	}
	if !slices.ContainsFunc(l.stretch.traces, nonzero) {
		t.Error("the traces did not last from one round to the next")
	}
	if err := l.Round(t.Context()); err != nil {
		t.Fatal(err)
	}
	underWay := func(t transition) bool {
		return l.stretch.keys[t.observation] != keyOf(make([]int32, mining.ObservationSize))
	}
	if slices.ContainsFunc(l.stretch.transitions[:s.Lanes], underWay) || slices.ContainsFunc(l.stretch.traces, nonzero) {
		t.Error("the next stretch does not open new episodes, with an empty memory")
	}
}

func nonzero(x float32) bool { return x != 0 }

func TestReplayBufferKeepsTheNewestRounds(t *testing.T) {
	s := tiny()
	s.Updates = 4
	l := trained(t, s, env.DefaultEpisodeLength, 3)
	second := slices.Clone(l.replay[1].examples)
	if err := l.Round(t.Context()); err != nil {
		t.Fatal(err)
	}
	if got := l.replay; len(got) != 3 || !slices.Equal(got[2].examples, second) {
		t.Errorf("after a fourth round the buffer has %d lessons, and should end with the second", len(got))
	}
}
