package env_test

import (
	"testing"
	"time"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

const lanes = 1024

// script returns rows of actions, so that no agent's time is counted.
func script(actions int) [][lanes]int32 {
	rows, player := make([][lanes]int32, 61), random.New(0)
	for i := range rows {
		for lane := range lanes {
			rows[i][lane] = int32(patient(&player, actions))
		}
	}
	return rows
}

// bareLoop returns the least that a step can be: draw, find the outcome without a branch, and
// write the next state and the reward. It has no checks, observations, masks or episodes.
func bareLoop(b *testing.B, config env.Config) func(actions []int32) {
	type move struct {
		bounds  [mining.MaxOutcomes - 1]uint32
		next    [mining.MaxOutcomes]uint16
		rewards [mining.MaxOutcomes]float32
	}
	game, size := testkit.Must(mining.Compile(b.Context(), config.Game)), int32(config.Game.Actions())
	var table []move
	for s := range int32(game.States.Len()) {
		state := game.States.Value(s)
		for action := range int(size) {
			m, sum := move{bounds: [...]uint32{1 << 31, 1 << 31, 1 << 31, 1 << 31, 1 << 31}}, 0.0
			for i, o := range config.Game.Outcomes(nil, state, config.Game.Coerce(state.Observe(), action)) {
				if i > 0 {
					m.bounds[i-1] = uint32(sum * (1 << 31))
				}
				next, _ := game.States.Number(o.Next)
				m.next[i], m.rewards[i], sum = uint16(next), float32(o.Own)-float32(config.Rho)*float32(o.Own+o.Others), sum+o.Prob
			}
			table = append(table, m)
		}
	}
	states, rewards, streams := make([]int32, lanes), make([]float32, lanes), make([]random.Stream, lanes)
	for i := range streams {
		streams[i] = random.New(uint64(i))
	}
	return func(actions []int32) {
		for i, action := range actions {
			m, draw := &table[states[i]*size+action], uint32(streams[i].Uint64()>>33)
			k := 5 - (draw-m.bounds[0])>>31 - (draw-m.bounds[1])>>31 - (draw-m.bounds[2])>>31 - (draw-m.bounds[3])>>31 - (draw-m.bounds[4])>>31
			states[i], rewards[i] = int32(m.next[k]), m.rewards[k]
		}
	}
}

// BenchmarkBatch takes turns with the bare loop, so that both meet the same noise.
func BenchmarkBatch(b *testing.B) {
	for _, name := range []string{"Rivals", "Deep"} {
		b.Run(name, func(b *testing.B) {
			config := testkit.Must(env.Lookup(name)).Config
			batch, bare, rows := testkit.Must(env.NewBatch(config, lanes, env.NextStep)), bareLoop(b, config), script(config.Game.Actions())
			batch.Reset(0)
			var batchTime, bareTime time.Duration
			b.ReportAllocs()
			for b.Loop() {
				start := time.Now()
				for i := range rows {
					testkit.Must(batch.Step(rows[i][:]))
				}
				half := time.Now()
				for i := range rows {
					bare(rows[i][:])
				}
				batchTime, bareTime = batchTime+half.Sub(start), bareTime+time.Since(half)
			}
			steps := float64(b.N * len(rows) * lanes)
			b.ReportMetric(steps/batchTime.Seconds(), "steps/s")
			b.ReportMetric(steps/bareTime.Seconds(), "bare-steps/s")
			b.ReportMetric(bareTime.Seconds()/batchTime.Seconds(), "of-bare")
		})
	}
}
