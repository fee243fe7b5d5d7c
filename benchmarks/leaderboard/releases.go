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
	"0.2.0": {
		upper: map[string]float64{
			"Cascade-v0":  0.42173098438701656,
			"Crowd-v0":    0.3717266783224698,
			"Deep-v0":     0.44714930905446276,
			"Duel-v0":     0.3739085798031424,
			"Fog-v0":      0.4962452262916651,
			"Probe-v0":    0.2787894048825485,
			"Rivals-v0":   0.32986645682707727,
			"Solo-v0":     0.42814405870824945,
			"Stranger-v0": 0.3310719321012986,
			"Stubborn-v0": 0.3634316391000396,
			"Tides-v0":    0.3452657094895082,
			"Underdog-v0": 0.3819238626441324,
		},
	},
}

// upperThen returns the proven bound that a run was entered under. Today's may be lower.
func upperThen(r benchmarks.Record) float64 {
	return max(releases[r.Forkgym].upper[r.Task], landmarksOf(r.Task).Upper)
}
