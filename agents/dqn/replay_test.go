package dqn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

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

func TestMergedTargetsAreMeansOfNStepReturns(t *testing.T) {
	const discount = 0.9
	rng := rand.New(rand.NewPCG(1, 1))
	r := trained(t, tiny(), 21, 5).replay // stretches of 16 and of 5 slots
	q, worth := make([]float32, len(r.masks)), make([]float32, len(r.keys))
	for i := range q {
		q[i], worth[i/r.actions()] = rng.Float32(), rng.Float32()
	}
	cellOf := func(t transition) int { return int(t.seen)*r.actions() + int(t.action) }

	for _, n := range []int{1, 3, 16} {
		sums, counts := make([]float64, len(q)), make([]float64, len(q))
		var drift, total float64
		for _, stretch := range r.stretches {
			end := len(stretch) - r.lanes
			for first, start := range stretch[:end] {
				target, weight, i := 0.0, 1.0, first
				for ; i < min(end, first+n*r.lanes); i += r.lanes {
					if target += weight * float64(stretch[i].reward); i > first {
						target += weight * float64(worth[stretch[i].seen]-q[cellOf(stretch[i])])
					}
					weight *= discount
				}
				target += weight * float64(worth[stretch[i].seen])
				sums[cellOf(start)] += target
				counts[cellOf(start)]++
				drift, total = drift+target-float64(q[cellOf(start)]), total+1
			}
		}
		r.merge(q, worth, discount, n)
		for i, share := range r.shares {
			if counts[i] == 0 {
				if share != 0 {
					t.Errorf("n = %d: cell %d has no transition, and a share of %v in the loss", n, i, share)
				}
			} else if got, want := float64(r.targets[i]), sums[i]/counts[i]-drift/total; math.Abs(got-want) > 1e-5 {
				t.Errorf("n = %d: cell %d has the target %v, want %v", n, i, got, want)
			}
		}
	}
}

func TestOnlyLegalActionsArePlayedAndValued(t *testing.T) {
	l := trained(t, tiny(), env.DefaultEpisodeLength, 5)
	r := l.replay
	if !slices.Contains(r.masks, false) {
		t.Fatal("no action was illegal, so the test shows nothing")
	}
	legal := func(number, action int32) bool { return r.masks[int(number)*r.actions()+int(action)] }
	for number, action := range l.actor.greedy {
		if !legal(int32(number), action) {
			t.Errorf("targets bootstrap from the illegal action %d at observation %x", action, r.keys[number])
		}
	}
	for _, stretch := range r.stretches {
		for _, played := range stretch[:len(stretch)-r.lanes] {
			if !legal(played.seen, played.action) {
				t.Errorf("the illegal action %d was played at observation %x", played.action, r.keys[played.seen])
			}
		}
	}
}

func TestTruncationBootstrapsFromTheLastObservation(t *testing.T) {
	s := tiny()
	r := trained(t, s, 21, 3).replay
	ended, next := r.stretches[1], r.stretches[2]
	if slots := len(ended)/s.Lanes - 1; slots != 21-s.Slots {
		t.Fatalf("the stretch that ends the episode has %d slots, want %d", slots, 21-s.Slots)
	}
	underWay := func(t transition) bool { return r.keys[t.seen] != 0 }
	if !slices.ContainsFunc(ended[len(ended)-s.Lanes:], underWay) {
		t.Error("the stretch ends on the next episodes' first observations")
	}
	if slices.ContainsFunc(next[:s.Lanes], underWay) {
		t.Error("the next stretch does not open new episodes")
	}
}

func TestReplayBufferKeepsTheNewestRounds(t *testing.T) {
	l := trained(t, tiny(), env.DefaultEpisodeLength, 3)
	second := slices.Clone(l.replay.stretches[1])
	if err := l.Round(t.Context()); err != nil {
		t.Fatal(err)
	}
	if got := l.replay.stretches; len(got) != 3 || !slices.Equal(got[0], second) {
		t.Errorf("after a fourth round the buffer has %d stretches, and should start with the second", len(got))
	}
}
