package leaderboard

import "github.com/forkgym/forkgym/benchmarks"

// release is what the board must remember of an earlier forkgym, whose runs it still holds.
type release struct {
	changed []string           // the built-in agents that have played otherwise since
	upper   map[string]float64 // by task: the bound that was proven then
}

// firstRelease did not record a run's view.
const firstRelease = "0.1.0"

var releases = map[string]release{
	firstRelease: {
		changed: []string{"aems2", "controller", "dqn", "memoryless"},
		upper: map[string]float64{
			"Cascade-v0":  0.4217359311244119,
			"Deep-v0":     0.4487353861140405,
			"Duel-v0":     0.37390863280676906,
			"Fog-v0":      0.4962484874068331,
			"Rivals-v0":   0.32986643156638834,
			"Solo-v0":     0.4281440587082419,
			"Underdog-v0": 0.3819240942871613,
		},
	},
}

// upperThen returns the proven bound that a run was entered under. Today's may be lower.
func upperThen(r benchmarks.Record) float64 {
	return max(releases[r.Forkgym].upper[r.Task], landmarksOf(r.Task).Upper)
}
