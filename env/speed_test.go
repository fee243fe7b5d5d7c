package env_test

import (
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/testkit"
)

const lanes = 1024

// script returns rows of actions, so that no agent's time is counted.
func script(space env.Space) [][lanes]int32 {
	rows, player := make([][lanes]int32, 61), random.New(0)
	for i := range rows {
		for lane := range lanes {
			rows[i][lane] = int32(patientIn(&player, space))
		}
	}
	return rows
}

// BenchmarkBatch steps 1,024 lanes of every task on one core.
func BenchmarkBatch(b *testing.B) {
	for _, task := range testkit.Must(env.Suite("all,protocols")) {
		b.Run(task.ID, func(b *testing.B) {
			batch, rows := testkit.Must(env.NewBatch(task.Config, lanes, env.NextStep)), script(task.Config.Space())
			batch.Reset(0)
			b.ReportAllocs()
			for b.Loop() {
				for i := range rows {
					testkit.Must(batch.Step(rows[i][:]))
				}
			}
			b.ReportMetric(float64(b.N*len(rows)*lanes)/b.Elapsed().Seconds(), "steps/s")
		})
	}
}
