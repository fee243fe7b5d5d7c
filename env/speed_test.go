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

// bareLoop returns the least that a step can be: draw, find the outcome, and
// write the next state and the reward. It has no checks, observations, masks or episodes.
func bareLoop(b *testing.B, config env.Config) func(actions []int32) {
	type outcome struct {
		sum, reward float64
		next        int32
	}
	game, size := testkit.Must(mining.Compile(b.Context(), config.Game)), int32(config.Game.Actions())
	var table [][mining.MaxOutcomes]outcome
	for s := range int32(game.States.Len()) {
		state := game.States.Value(s)
		for action := range int(size) {
			var row [mining.MaxOutcomes]outcome
			var sum float64
			outcomes := config.Game.Outcomes(nil, state, config.Game.Coerce(state.Observe(), action))
			for i, o := range outcomes {
				sum += o.Prob
				next, _ := game.States.Number(o.Next)
				row[i] = outcome{sum, (1-config.Rho)*float64(o.Own) - config.Rho*float64(o.Others), next}
			}
			row[len(outcomes)-1].sum = 2
			table = append(table, row)
		}
	}
	states, rewards, streams := make([]int32, lanes), make([]float64, lanes), make([]random.Stream, lanes)
	for i := range streams {
		streams[i] = random.New(uint64(i))
	}
	return func(actions []int32) {
		for i, action := range actions {
			row, draw, k := &table[states[i]*size+action], streams[i].Float64(), 0
			for row[k].sum <= draw {
				k++
			}
			states[i], rewards[i] = row[k].next, row[k].reward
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
