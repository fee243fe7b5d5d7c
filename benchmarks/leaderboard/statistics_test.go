package leaderboard

import (
	"math/rand/v2"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/testkit"
)

func strataOf(rows ...[]float64) (strata []stratum) {
	for _, scores := range rows {
		strata = append(strata, stratum{scores: scores})
	}
	return strata
}

// The expectations are scipy.stats.trim_mean(x, 0.25, axis=None).
func TestIQMAgreesWithScipy(t *testing.T) {
	x := [][]float64{{.91, .15, .62}, {.47, -.30, .88}, {.05, .73, .99}, {.34, .58, .21}, {.80, .66, -1.2}, {.12, .95, .41}, {.77, .29, .53}}
	var firsts [][]float64
	for _, row := range x {
		firsts = append(firsts, row[:1])
	}
	testkit.Near(t, "7 by 3", aggregate(strataOf(x...)).Mean, 0.51, 1e-12)
	testkit.Near(t, "7 by 1", aggregate(strataOf(firsts...)).Mean, 0.5, 1e-12)
	testkit.Near(t, "4 by 3", aggregate(strataOf(x[:4]...)).Mean, 0.4916666666666667, 1e-12)
	testkit.Near(t, "3, 2 and 1 seeds, each repeated to 6", aggregate(strataOf(x[0], x[1][:2], x[2][:1])).Mean, 0.196, 1e-12)
}

// The tasks lie symmetrically about 0.6, so that is the true IQM however much is trimmed.
func TestIntervalsCoverTheTruth(t *testing.T) {
	const trials = 200
	random := rand.New(rand.NewPCG(1, 2))
	for _, seeds := range []int{1, 3, 5} {
		var overall, onTask float64
		for range trials {
			strata := make([]stratum, 7)
			for task := range strata {
				for range seeds {
					strata[task].scores = append(strata[task].scores, 0.3+0.1*float64(task)+0.08*random.NormFloat64())
				}
				if seeds == 1 {
					strata[task].stderr = 0.08
				}
			}
			if i := aggregate(strata); i.Low <= 0.6 && 0.6 <= i.High {
				overall++
			}
			if i := strata[0].mean(); i.Low <= 0.3 && 0.3 <= i.High {
				onTask++
			}
		}
		t.Log(seeds, overall/trials, onTask/trials)
		testkit.Near(t, "the coverage overall", overall/trials, 0.95, 0.046) // three standard errors
		testkit.Near(t, "the coverage on a task", onTask/trials, 0.95, 0.046)
	}
}

func TestOverlappingIntervalsTie(t *testing.T) {
	at := func(name string, mean, half float64) row {
		return row{Agent: name, Score: interval{mean, mean - half, mean + half}}
	}
	ranked := rank(map[baselines.Class][]row{
		baselines.Learner: {at("d", 0.1, 0), at("b", 0.7, 0.1), at("a", 0.8, 0.05), at("c", 0.6, 0.05)},
		baselines.Planner: {at("e", 0.75, 0)},
	})
	var got string
	for _, c := range ranked {
		for _, r := range c.Rows {
			got += r.Agent + " " + r.Rank() + "; "
		}
	}
	if want := "a 1–2 tied; b 1–3 tied; c 2–3 tied; d 4; e 1; "; got != want {
		t.Errorf("the ranks are %q, want %q", got, want)
	}
}

func TestEqualSeedsKeepTheirSamplingError(t *testing.T) {
	i := aggregate([]stratum{{scores: []float64{0.5, 0.5, 0.5}, stderr: 0.01}})
	testkit.Near(t, "the width", i.High-i.Low, 2*1.96*0.01, 0.003)
}
