package dqn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// actor plays the target network, and now and then explores.
type actor struct {
	*player
	batch   *env.Batch
	seen    *env.Steps
	actions []int32
	left    int // slots until the episodes are truncated
	stream  random.Stream
	repeats []float64 // in a defined game, by lane: for how many slots it has played its exploring action
	scale   float64   // a power of two that brings rewards into a float32's range; in a defined game, the first one sets it
	archive bool      // the catalog lasts from round to round, for the sake of a diary

	// To find ρ, every fourth lane never explores. The sums of their amounts fade from round to round.
	goal        rules.Goal
	rho         float64
	findRho     bool
	gain, total float64
}

// newActor returns an actor that reads the weights in place.
func newActor(run Run, layout shape, seed uint64, weights []float32) (*actor, error) {
	s, goal := run.Settings, run.config().Whole().Goal()
	batch, err := env.NewBatch(run.config(), s.Lanes, env.Disabled)
	if err != nil {
		return nil, err
	}
	a := &actor{
		player: newPlayer(layout, weights, s.Lanes), batch: batch, seen: batch.Reset(seed), actions: make([]int32, s.Lanes),
		left: run.EpisodeLength, stream: random.New(random.Spread(seed, "explore")), rho: run.Rho, archive: s.Review > 0,
		scale: 1, goal: goal, findRho: s.FindRho,
	}
	if run.config().Whole().Defined() {
		a.repeats, a.scale = make([]float64, s.Lanes), 0
	}
	a.see(a.seen)
	return a, nil
}

// play fills a stretch. It stops early where the episodes end, so that no target reaches into the next ones.
func (a *actor) play(s *stretch, slots int, explore float64) error {
	lanes := len(a.actions)
	if a.archive {
		a.revalue()
	} else {
		a.refresh()
	}
	s.lanes, s.slots, s.explore, s.traces = lanes, min(slots, a.left), explore, append(s.traces[:0], a.remembered...)
	s.rho, s.opens = a.rho, a.left == a.batch.Config().EpisodeLength
	s.transitions = zeros(s.transitions, s.slots*lanes)
	for row := range slices.Chunk(s.transitions, lanes) {
		if err := a.step(row, explore); err != nil {
			return err
		}
	}
	s.catalog, s.ends, s.last = a.catalog, s.ends[:0], s.last[:0]
	for lane, at := range a.lanes {
		_, value := a.best(at.observation, a.tracesOf(lane), none)
		s.ends, s.last = append(s.ends, at.observation), append(s.last, value)
	}

	if a.total > 0 {
		const fade = 0.9
		a.rho = min(max(a.gain/a.total, 0), 1)
		a.gain, a.total = fade*a.gain, fade*a.total
	}
	a.left -= s.slots
	if a.left == 0 {
		a.left = a.batch.Config().EpisodeLength
		for lane := range lanes {
			if _, err := a.batch.RestartLane(lane); err != nil {
				return err
			}
		}
		a.see(a.seen)
	}
	return nil
}

// step plays one slot, into a row of transitions.
func (a *actor) step(row []transition, explore float64) error {
	for lane := range row {
		t, traces := &row[lane], a.tracesOf(lane)
		t.observation = a.lanes[lane].observation
		t.action, t.best = a.best(t.observation, traces, none)
		t.value = t.best
		if action := a.stray(lane, t.action, explore); action != t.action {
			t.action, t.value = action, a.q(t.observation, action, traces)
		}
		a.actions[lane] = t.action
	}
	if _, err := a.batch.Step(a.actions); err != nil {
		return err
	}
	a.see(a.seen)
	shift := a.rho - a.batch.Config().Rho
	for lane := range row {
		var gain, total float64
		if a.findRho {
			gain, total = a.goal.Amounts(a.seen.Facts[lane])
		}
		if a.measures(lane) {
			a.gain, a.total = a.gain+gain, a.total+total
		}
		reward := a.seen.Rewards[lane] - shift*total
		if a.scale == 0 && (reward != 0 || total != 0) {
			a.scale = math.Ldexp(1, -math.Ilogb(math.Abs(reward)+math.Abs(total)))
		}
		t := &row[lane]
		t.event, t.reward, t.settled = a.lanes[lane].event, float32(a.scale*reward), float32(a.scale*total)
	}
	return nil
}

// runnerUpShare of the exploring goes to the second-best action, which is the likeliest
// to be the best in truth. The rest goes to any legal one.
const runnerUpShare = 0.7

// stray returns the action that a lane plays, which is the best unless it explores.
func (a *actor) stray(lane int, best int32, explore float64) int32 {
	draw, mask := a.stream.Float64(), a.seen.Mask(lane)
	if a.repeats != nil {
		// An exploring action lasts n slots or more with the chance 1/n, as in Dabney et al., "Temporally-Extended ε-Greedy
		// Exploration" (arXiv 2006.01782). That finds a reward at the end of a road on which each step costs.
		n := &a.repeats[lane]
		if *n > 0 && mask[a.actions[lane]] && a.stream.Float64()*(*n+1) < *n {
			*n++
			return a.actions[lane]
		}
		*n, explore = 0, explore/2
		if !a.measures(lane) && draw < explore {
			*n = 1
		}
	}
	switch {
	case a.measures(lane) || draw >= explore:
		return best
	case draw < runnerUpShare*explore:
		second, _ := a.best(a.lanes[lane].observation, a.tracesOf(lane), best)
		return second
	}
	return anyLegal(mask, rand.New(&a.stream))
}

func (a *actor) measures(lane int) bool { return a.findRho && lane%4 == 0 }

func anyLegal(mask []bool, rng *rand.Rand) int32 {
	for { // some action always is
		if action := rng.IntN(len(mask)); mask[action] {
			return int32(action)
		}
	}
}
