package leaderboard

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/forkgym/forkgym/internal/random"
)

const (
	confidence = 0.95
	resamples  = 2000
)

// interval is an estimate with its 95% confidence interval.
type interval struct{ Mean, Low, High float64 }

// stratum is an agent's scores on one task, one for each training seed.
type stratum struct {
	scores []float64
	stderr float64 // of their mean, from sampling the game alone
}

// mean returns the mean score with Student's interval over the seeds. It is
// never narrower than the sampling error, which is all that one seed can show.
func (s stratum) mean() interval {
	const tail = (1 + confidence) / 2
	mean, n := stat.Mean(s.scores, nil), float64(len(s.scores))
	half := distuv.UnitNormal.Quantile(tail) * s.stderr
	if n > 1 {
		half = max(half, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(tail)*stat.StdErr(stat.StdDev(s.scores, nil), n))
	}
	return interval{mean, mean - half, mean + half}
}

// aggregate returns the interquartile mean of the scores with a stratified
// bootstrap interval, after Agarwal et al., "Deep Reinforcement Learning at the
// Edge of the Statistical Precipice" (2021).
func aggregate(strata []stratum) interval {
	stream := random.New(0)
	draw, trim := rand.New(&stream), trimOf(strata)
	means, resampled := make([]float64, resamples), make([]stratum, len(strata))
	for i := range means {
		for task, s := range strata {
			// The runs on a task may share their draws, so they get one sampling error between them.
			scores, luck := resampled[task].scores[:0], s.stderr*draw.NormFloat64()
			// Drawing n of n seeds understates the variance by (n−1)/n, which matters for a few. Drawing n−1 does not.
			for range max(len(s.scores)-1, 1) {
				scores = append(scores, s.scores[draw.IntN(len(s.scores))]+luck)
			}
			resampled[task].scores = scores
		}
		means[i] = trimmedMean(resampled, trim)
	}
	slices.Sort(means)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, means, nil) }
	mean := trimmedMean(strata, trim)
	return interval{mean, min(quantile((1-confidence)/2), mean), max(quantile((1+confidence)/2), mean)}
}

// trimOf returns the share that is cut from each end: a quarter of the table of
// tasks by seeds, rounded down to whole scores as in scipy's trim_mean. Tasks
// with fewer seeds fill their row by repeating them.
func trimOf(strata []stratum) float64 {
	seeds := 1
	for _, s := range strata {
		step := seeds
		for seeds%len(s.scores) != 0 {
			seeds += step
		}
	}
	n := seeds * len(strata)
	return float64(n/4) / float64(n)
}

// trimmedMean gives each task the same weight, however many seeds it has.
func trimmedMean(strata []stratum, trim float64) float64 {
	type weighted struct{ score, weight float64 }
	var all []weighted
	for _, s := range strata {
		for _, score := range s.scores {
			all = append(all, weighted{score, 1 / float64(len(strata)*len(s.scores))})
		}
	}
	slices.SortFunc(all, func(a, b weighted) int { return cmp.Compare(a.score, b.score) })
	var sum, below float64
	for _, w := range all {
		kept := min(below+w.weight, 1-trim) - max(below, trim)
		sum, below = sum+w.score*math.Max(kept, 0), below+w.weight
	}
	return sum / (1 - 2*trim)
}
