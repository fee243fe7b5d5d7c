package dqn

import (
	"math/rand/v2"
	"slices"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
)

// actor plays the target network, and now and then explores.
type actor struct {
	*player
	batch   *env.Batch
	seen    *env.Steps
	actions []int32
	left    int // slots until the episodes are truncated
	stream  random.Stream
	archive bool // the catalog lasts from round to round, for the sake of a diary

	// To find ρ, every fourth lane never explores. The sums of their blocks fade from round to round.
	rho         float64
	findRho     bool
	own, blocks float64
}

// newActor returns an actor that reads the weights in place.
func newActor(run Run, seed uint64, weights []float32) (*actor, error) {
	s := run.Settings
	batch, err := env.NewBatch(run.config(), s.Lanes, env.Disabled)
	if err != nil {
		return nil, err
	}
	a := &actor{
		player: newPlayer(run.shape(), weights, s.Lanes), batch: batch, seen: batch.Reset(seed), actions: make([]int32, s.Lanes),
		left: run.EpisodeLength, stream: random.New(random.Spread(seed, "explore")), rho: run.Rho, findRho: s.FindRho,
		archive: s.Review > 0,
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

	if a.blocks > 0 {
		const fade = 0.9
		a.rho = min(max(a.own/a.blocks, 0), 1)
		a.own, a.blocks = fade*a.own, fade*a.blocks
	}
	if a.left -= s.slots; a.left == 0 {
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

// runnerUpShare of the exploring goes to the second-best action, which is the likeliest
// to be the best in truth. The rest goes to any legal one.
const runnerUpShare = 0.7

// step plays one slot, into a row of transitions.
func (a *actor) step(row []transition, explore float64) error {
	for lane := range row {
		t, traces := &row[lane], a.tracesOf(lane)
		t.observation = a.lanes[lane].observation
		t.action, t.best = a.best(t.observation, traces, none)
		t.value = t.best
		if draw := a.stream.Float64(); !a.measures(lane) && draw < explore {
			if draw < runnerUpShare*explore {
				t.action, _ = a.best(t.observation, traces, t.action)
			} else {
				t.action = anyLegal(a.seen.Mask(lane), rand.New(&a.stream))
			}
			t.value = a.q(t.observation, t.action, traces)
		}
		a.actions[lane] = t.action
	}
	if _, err := a.batch.Step(a.actions); err != nil {
		return err
	}
	a.see(a.seen)
	shift := a.rho - a.batch.Config().Rho
	for lane := range row {
		blocks := float64(a.seen.Own[lane] + a.seen.Others[lane])
		t := &row[lane]
		t.event, t.reward, t.settled = a.lanes[lane].event, float32(a.seen.Rewards[lane]-shift*blocks), float32(blocks)
		if a.measures(lane) {
			a.own, a.blocks = a.own+float64(a.seen.Own[lane]), a.blocks+blocks
		}
	}
	return nil
}

func (a *actor) measures(lane int) bool { return a.findRho && lane%4 == 0 }

func anyLegal(mask []bool, rng *rand.Rand) int32 {
	for { // some action always is
		if action := rng.IntN(len(mask)); mask[action] {
			return int32(action)
		}
	}
}
