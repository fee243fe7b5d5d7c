package baselines_test

import (
	"runtime"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func BenchmarkController(b *testing.B) {
	for _, want := range suite {
		b.Run(want.task, func(b *testing.B) {
			for b.Loop() {
				_, bounds, err := problemOf(want.task).SolveController(b.Context(), baselines.ControllerSettings())
				testkit.Do(err)
				b.ReportMetric(1e6*(bounds.Upper-bounds.Lower), "gap-millionths")
			}
		})
	}
}

// BenchmarkCeiling compiles and solves.
func BenchmarkCeiling(b *testing.B) {
	for _, task := range []string{"Deep", "Probe", "Tides", "Stubborn", "Crowd", "Stranger"} {
		b.Run(task, func(b *testing.B) {
			for b.Loop() {
				_, _, err := problemOf(task).Solve(b.Context())
				testkit.Do(err)
			}
		})
	}
	b.Run("cap10", func(b *testing.B) {
		p := mining.Default()
		p.Cap = 10
		for b.Loop() {
			game, _, err := baselines.CustomProblem(p).Solve(b.Context())
			testkit.Do(err)
			if states := game.Model.States(); states != 2_349_614 {
				b.Errorf("%d states, want 2,349,614", states)
			}
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.Sys)/1e9, "peak-GB")
	})
}
