package leaderboard

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
)

func strataOf(rows ...[]float64) (strata []stratum) {
	for _, scores := range rows {
		strata = append(strata, stratum{scores: scores, bound: math.Inf(1)})
	}
	return strata
}

func iqm(rows ...[]float64) float64 { return aggregate(strataOf(rows...), 1).Mean }

// The expectations are scipy.stats.trim_mean(numpy.repeat(x, 4), 0.25), in which a quarter is whole scores.
func TestIQMAgreesWithScipy(t *testing.T) {
	x := [][]float64{{.91, .15, .62}, {.47, -.30, .88}, {.05, .73, .99}, {.34, .58, .21}, {.80, .66, -1.2}, {.12, .95, .41}, {.77, .29, .53}}
	testkit.Near(t, "7 by 3", iqm(x...), 0.5109523809523809, 1e-12)
	testkit.Near(t, "4 by 3", iqm(x[:4]...), 0.4916666666666667, 1e-12)
	testkit.Near(t, "3, 2 and 1 seeds, each repeated to 6", iqm(x[0], x[1][:2], x[2][:1]), 0.18888888888888886, 1e-12)
}

func TestIQMDoesNotDependOnTheNumberOfSeeds(t *testing.T) {
	for seeds := 1; seeds <= 5; seeds++ {
		var rows [][]float64
		for _, score := range []float64{.91, .47, .05, .34, .80, .12, .77} {
			rows = append(rows, slices.Repeat([]float64{score}, seeds))
		}
		testkit.Near(t, "the IQM", iqm(rows...), (.12/4+.34+.47+.77+.80/4)/3.5, 1e-12)
	}
}

// The truth is the IQM that very many seeds would give. With FORKGYM_SLOW=1 there are enough trials to quote.
func TestIntervalsCoverTheTruth(t *testing.T) {
	trials, drawn := 150, 200
	if os.Getenv("FORKGYM_SLOW") != "" {
		trials, drawn = 2000, 1000
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name          string
		means, spread []float64
	}{
		{"like spreads", []float64{.3, .4, .5, .6, .7, .8, .9}, []float64{.08, .08, .08, .08, .08, .08, .08}},
		{"one wide task in the middle", []float64{.3, .4, .5, .6, .7, .8, .9}, []float64{.002, .002, .002, .05, .002, .002, .002}},
		{"spreads like the DQN's", []float64{.999, .961, .927, .915, .809, .866, .742}, []float64{.001, .0002, .0005, .003, .002, .02, .03}},
		{"five close tasks", []float64{.70, .72, .75, .76, .80}, []float64{.1, .005, .03, .001, .01}},
	} {
		sample := func(seeds int) []stratum {
			rows := make([][]float64, len(c.means))
			for task := range rows {
				for range seeds {
					rows[task] = append(rows[task], c.means[task]+c.spread[task]*random.NormFloat64())
				}
			}
			return strataOf(rows...)
		}
		truth := interquartileMean(sample(20_000), make([]float64, len(c.means)))
		for _, seeds := range []int{2, 3, 5} {
			var overall, onTask, width float64
			for range trials {
				strata := sample(seeds)
				i := aggregate(strata, drawn)
				overall, width = overall+i.holds(truth)/float64(trials), width+(i.High-i.Low)/float64(trials)
				onTask += strata[0].mean().holds(c.means[0]) / float64(trials)
			}
			t.Logf("%s, %d seeds: %.1f%% overall, at a mean width of %.3f", c.name, seeds, 100*overall, width)
			if overall < 0.93 {
				t.Errorf("%s, %d seeds: the overall interval covers the truth in %.1f%%", c.name, seeds, 100*overall)
			}
			testkit.Near(t, "the coverage on a task", onTask, confidence, 3.5*math.Sqrt(confidence*(1-confidence)/float64(trials)))
		}
	}
}

func (i interval) holds(x float64) float64 {
	if i.Low <= x && x <= i.High {
		return 1
	}
	return 0
}

// Covering the truth is easy for an interval that is too wide.
func TestOneTasksIntervalIsStudents(t *testing.T) {
	s := strataOf([]float64{0.4, 0.5, 0.6})
	i := aggregate(s, draws)
	testkit.Near(t, "the width", i.High-i.Low, 2*4.303*0.1/math.Sqrt(3), 0.04)
}

func TestEqualSeedsKeepTheirSamplingError(t *testing.T) {
	i := aggregate([]stratum{{scores: []float64{0.5, 0.5, 0.5}, stderr: 0.01, bound: 1}}, draws)
	testkit.Near(t, "the width", i.High-i.Low, 2*1.96*0.01, 0.003)
}
