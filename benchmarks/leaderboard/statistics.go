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
	tail       = (1 + confidence) / 2 // the quantile at the top of an interval
	draws      = 4000                 // behind an overall interval
	trim       = 0.25                 // of the weight, cut from each end
)

// interval is an estimate with its 95% confidence interval.
type interval struct{ Mean, Low, High float64 }

// stratum is an agent's scores on one task, one for each training seed.
type stratum struct {
	scores []float64
	stderr float64 // of their mean, from sampling the game alone
	bound  float64 // no true score is higher, and none of these
}

// spread returns the standard error of the mean that the seeds show, and its distribution, which is Student's.
func (s stratum) spread() (float64, distuv.StudentsT) {
	n := float64(len(s.scores))
	if n == 1 {
		return 0, distuv.StudentsT{Sigma: 1, Nu: 1}
	}
	return stat.StdErr(stat.StdDev(s.scores, nil), n), distuv.StudentsT{Sigma: 1, Nu: n - 1}
}

// samplingError is half the width of the interval that sampling the game leaves around these policies' mean.
func (s stratum) samplingError() float64 { return distuv.UnitNormal.Quantile(tail) * s.stderr }

// mean returns the mean score with Student's interval over the seeds. It is
// never narrower than the sampling error, which is all that one seed can show.
func (s stratum) mean() interval {
	stderr, student := s.spread()
	mean, half := stat.Mean(s.scores, nil), max(s.samplingError(), student.Quantile(tail)*stderr)
	return interval{mean, mean - half, min(mean+half, s.bound)}
}

// aggregate returns the interquartile mean of the scores, after Agarwal et al.,
// "Deep Reinforcement Learning at the Edge of the Statistical Precipice" (2021).
//
// Their bootstrap never leaves the range of a task's seeds, which is too narrow
// for a few. So each draw moves a task's scores by an error that their mean may
// have, from Student's distribution, as in the Behrens–Fisher interval.
func aggregate(strata []stratum, draws int) interval {
	stream := random.New(0)
	draw := rand.New(&stream)
	means, shifts := make([]float64, draws), make([]float64, len(strata))
	mean := interquartileMean(strata, shifts)
	for i := range means {
		for task, s := range strata {
			stderr, student := s.spread()
			student.Src = &stream
			// The runs on a task may share their draws, so they get one sampling error between them.
			shifts[task] = stderr*student.Rand() + s.stderr*draw.NormFloat64()
		}
		means[i] = interquartileMean(strata, shifts)
	}
	slices.Sort(means)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, means, nil) }
	return interval{mean, min(quantile(1-tail), mean), max(quantile(tail), mean)}
}

// interquartileMean shifts each task's scores, and averages the middle half. Each task
// has the same weight, however many seeds it has, and a score at a quartile counts in part.
func interquartileMean(strata []stratum, shifts []float64) float64 {
	type weighted struct{ score, weight float64 }
	all := make([]weighted, 0, len(strata)*len(strata[0].scores))
	for task, s := range strata {
		for _, score := range s.scores {
			all = append(all, weighted{min(score+shifts[task], s.bound), 1 / float64(len(strata)*len(s.scores))})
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
