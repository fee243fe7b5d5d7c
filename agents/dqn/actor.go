package dqn

import (
	"math/rand/v2"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
)

// actor plays the online network, ε-greedily, into a replay buffer.
type actor struct {
	settings Settings
	batch    *env.Batch
	seen     *env.Steps
	actions  []int32
	left     int // slots until the episodes are truncated
	stream   random.Stream

	weights []float32 // the learner's, read in place
	forward *forward
	q       []float32
	greedy  []int32 // the best action at each of the replay buffer's observations

	// To find ρ, the first lanes never explore. The sums of their blocks fade from round to round.
	rho         float64
	measured    int
	own, blocks float64
}

func newActor(run Run, seed uint64, weights []float32) (*actor, error) {
	s := run.Settings
	batch, err := env.NewBatch(run.config(), s.Lanes, env.Disabled)
	if err != nil {
		return nil, err
	}
	a := &actor{
		settings: s, batch: batch, seen: batch.Reset(seed), actions: make([]int32, s.Lanes), left: run.EpisodeLength,
		stream: random.New(random.Spread(seed, "explore")), weights: weights, forward: newForward(newShape(run.Game, s)), rho: run.Rho,
	}
	if s.FindRho {
		a.measured = (s.Lanes + 3) / 4
	}
	return a, nil
}

// play adds a stretch to the replay buffer, and returns its steps. It stops
// early where the episodes end, so that no target reaches into the next ones.
func (a *actor) play(r *replay, slots int, explore float64) (steps int, err error) {
	slots = min(slots, a.left)
	a.greedy = a.greedy[:0]
	stretch := a.observe(r, r.recycle(a.settings.Replay))
	for range slots {
		if err := a.step(stretch[len(stretch)-len(a.actions):], explore); err != nil {
			return 0, err
		}
		stretch = a.observe(r, stretch)
	}
	r.stretches = append(r.stretches, stretch)

	if a.blocks > 0 {
		const fade = 0.9
		a.rho = min(max(a.own/a.blocks, 0), 1)
		a.own, a.blocks = fade*a.own, fade*a.blocks
	}
	if a.left -= slots; a.left == 0 {
		a.left = a.batch.Config().EpisodeLength
		for lane := range a.actions {
			if _, err := a.batch.RestartLane(lane); err != nil {
				return 0, err
			}
		}
	}
	return slots * len(a.actions), nil
}

// observe appends a row with what the lanes show, and asks the network about all that greedy lacks.
func (a *actor) observe(r *replay, stretch []transition) []transition {
	for lane := range a.actions {
		stretch = append(stretch, transition{seen: r.number(keyOf(a.seen.Observation(lane)), a.seen.Mask(lane))})
	}
	if first, actions := len(a.greedy), r.actions(); first < len(r.keys) {
		a.q = a.forward.values(a.q[:0], a.weights, r.keys[first:])
		for i := 0; i < len(a.q); i += actions {
			a.greedy = append(a.greedy, best(a.q[i:], r.masks[first*actions+i:][:actions]))
		}
	}
	return stretch
}

// step plays one slot, and completes the row of the observations that it started from.
func (a *actor) step(row []transition, explore float64) error {
	for lane := range row {
		a.actions[lane] = a.greedy[row[lane].seen]
		if lane >= a.measured && a.stream.Float64() < explore {
			a.actions[lane] = anyLegal(a.seen.Mask(lane), rand.New(&a.stream))
		}
	}
	if _, err := a.batch.Step(a.actions); err != nil {
		return err
	}
	shift := a.rho - a.batch.Config().Rho
	for lane := range row {
		blocks := float64(a.seen.Own[lane] + a.seen.Others[lane])
		row[lane].action, row[lane].reward = a.actions[lane], float32(a.seen.Rewards[lane]-shift*blocks)
		if lane < a.measured {
			a.own, a.blocks = a.own+float64(a.seen.Own[lane]), a.blocks+blocks
		}
	}
	return nil
}

func anyLegal(mask []bool, rng *rand.Rand) int32 {
	for { // adopting is always legal
		if action := rng.IntN(len(mask)); mask[action] {
			return int32(action)
		}
	}
}
