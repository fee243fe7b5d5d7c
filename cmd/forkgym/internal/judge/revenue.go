package judge

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/arena"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/stats"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// maxChain is the most states of the Markov chain that gives exact revenues. It takes seconds to find more.
const maxChain = 100_000

// position is the blocks, and what each seat remembers.
type position struct {
	blocks   arena.State
	memories [arena.MaxSeats]int16
}

// solveRevenues works out all seats' revenues from the one Markov chain that their strategies make.
// That is far smaller than a best reply's game, in which one seat may do anything.
func (j *Judge) solveRevenues(ctx context.Context, seats []Seat, results []Result) error {
	rules := arena.Rules{Powers: powers(seats), Cap: j.Game.Cap, Horizon: j.Game.Explicit().Horizon, P: j.Game.P}
	actions := make([]int, len(seats))
	var outcomes []arena.Outcome
	step := func(at *position) []arena.Outcome {
		for i, seat := range seats {
			actions[i], at.memories[i] = seat.Strategy.follow(at.memories[i], rules.Observe(&at.blocks, i))
		}
		outcomes = rules.Outcomes(outcomes[:0], &at.blocks, actions)
		return outcomes
	}
	chain, err := pomdp.Compile(ctx, pomdp.Rules[position, bool]{
		Actions: 1,
		Start:   []pomdp.Outcome[position]{{Prob: 1}},
		Observe: func(position) bool { return true },
		Step: func(dst []pomdp.Outcome[position], at position, _ int) []pomdp.Outcome[position] {
			for _, o := range step(&at) {
				dst = append(dst, pomdp.Outcome[position]{Next: position{o.Next, at.memories}, Prob: o.Prob, Own: float64(o.Own[0]), Others: float64(o.Others[0])})
			}
			return dst
		},
	}, maxChain)
	if err != nil {
		return err
	}
	longRun, err := chain.Model.Evaluate(ctx, chain.Model.ByObservation([]int32{0}))
	if err != nil {
		return err
	}
	for _, visit := range longRun.Visits {
		at := chain.States.Value(visit.State)
		next := step(&at)
		for i, seat := range seats {
			for _, o := range next { // in the long run, all seats count the same blocks
				results[i].Revenue += visit.Share * o.Prob * float64(o.Own[i]) / (longRun.Own + longRun.Others)
			}
			results[i].Exact = true
			if seat.Strategy.lacks(rules.Observe(&at.blocks, i)) {
				results[i].Unanswered += visit.Share
			}
		}
	}
	return nil
}

// groupLanes is how many lanes share a batch. It is fixed, so that a sample does not depend on the number of cores.
const groupLanes = 32

// tally holds a seat's sums over the scored steps, by lane.
type tally struct{ own, blocks, unanswered []float64 }

// sampleRevenues counts blocks in independent games.
func (j *Judge) sampleRevenues(ctx context.Context, seats []Seat, results []Result, sampling benchmarks.Sampling) error {
	sampling = sampling.Fit(env.Game{Seat: j.Game})
	warmUp := cmp.Or(sampling.WarmUp, sampling.Slots/32)
	config, tallies := j.config(seats), make([]tally, len(seats))
	config.EpisodeLength = sampling.Slots
	for i := range tallies {
		tallies[i] = tally{make([]float64, sampling.Lanes), make([]float64, sampling.Lanes), make([]float64, sampling.Lanes)}
	}
	groups := (sampling.Lanes + groupLanes - 1) / groupLanes
	var played atomic.Int64
	err := parallel.For(ctx, groups, func(ctx context.Context, group int) error {
		first := group * groupLanes
		return play(ctx, config, seats, min(groupLanes, sampling.Lanes-first), random.Spread(sampling.Seed, "arena")+uint64(first), func(step int, seen []*env.Steps) {
			for i := 0; step >= warmUp && i < len(seats); i++ {
				tallies[i].add(first, seats[i].Strategy, seen[i])
			}
			j.Progress("sampling", int(played.Add(1)), groups*sampling.Slots)
		})
	})
	if err != nil {
		return err
	}
	for i, t := range tallies {
		if floats.Sum(t.blocks) <= 0 {
			return errors.New("no block was settled in the sample: play more slots")
		}
		results[i].Revenue, results[i].Stderr = stats.Ratio(t.own, t.blocks)
		results[i].Unanswered = floats.Sum(t.unanswered) / float64(sampling.Lanes) / float64(sampling.Slots-warmUp)
	}
	return nil
}

func (t *tally) add(first int, s *Strategy, seen *env.Steps) {
	for lane, own := range seen.Own {
		t.own[first+lane] += float64(own)
		t.blocks[first+lane] += float64(own + seen.Others[lane])
		if s.lacks(mining.ObservationOf(seen.Observation(lane))) {
			t.unanswered[first+lane]++
		}
	}
}

// play plays one episode in each lane, and shows every step to watch.
func play(ctx context.Context, config env.ArenaConfig, seats []Seat, lanes int, seed uint64, watch func(step int, seen []*env.Steps)) error {
	batch, err := env.NewArenaBatch(config, lanes, env.Disabled)
	if err != nil {
		return err
	}
	var players []agents.Agent
	var actions [][]int32
	for _, seat := range seats {
		players, actions = append(players, seat.Strategy.newAgent(lanes, seed)), append(actions, make([]int32, lanes))
	}
	seen := batch.Reset(seed)
	for step := 0; step < config.EpisodeLength && ctx.Err() == nil; step++ {
		for i, player := range players {
			if err := player.Act(seen[i], actions[i]); err != nil {
				return err
			}
		}
		if seen, err = batch.Step(actions); err != nil {
			return err
		}
		watch(step, seen)
	}
	return ctx.Err()
}

func (s *Strategy) newAgent(lanes int, seed uint64) agents.Agent {
	if s.follow == nil {
		return s.policy.NewAgent(lanes, seed)
	}
	return follower{s, make([]int16, lanes)}
}

// follower plays a finite strategy for one episode.
type follower struct {
	strategy *Strategy
	memories []int16
}

func (f follower) Act(seen *env.Steps, actions []int32) error {
	for lane := range actions {
		var action int
		action, f.memories[lane] = f.strategy.follow(f.memories[lane], mining.ObservationOf(seen.Observation(lane)))
		actions[lane] = int32(action)
	}
	return nil
}
