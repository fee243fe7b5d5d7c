package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/random"
)

// lab answers the questions that the sections ask. They are written twice: the
// first time the lab only notes each question and answers with a zero value.
// It then knows the size of the work, does nothing twice, and can keep all cores busy.
// So what a section asks must not depend on any answer.
type lab struct {
	effort
	seed uint64
	jobs map[string]*job // by question
}

type job struct {
	question string
	seed     uint64
	work     func(ctx context.Context, seed uint64) (any, error)
	answer   any
}

func newLab(seed uint64, e effort) *lab { return &lab{effort: e, seed: seed, jobs: map[string]*job{}} }

// ask returns the answer to a question, which must name all that the work depends on.
func ask[T any](l *lab, work func(ctx context.Context, seed uint64) (T, error), question ...any) T {
	key := fmt.Sprintln(question...)
	if l.jobs[key] == nil {
		l.jobs[key] = &job{
			question: key[:len(key)-1], seed: random.Spread(l.seed, key),
			work: func(ctx context.Context, seed uint64) (any, error) { return work(ctx, seed) },
		}
	}
	answer, _ := l.jobs[key].answer.(T)
	return answer
}

func (l *lab) work(ctx context.Context, progress func(done, total int)) error {
	// The order of the seeds mixes long jobs with short ones, so progress is steady.
	jobs := slices.SortedFunc(maps.Values(l.jobs), func(a, b *job) int { return cmp.Compare(a.seed, b.seed) })
	var done atomic.Int64
	return parallel.For(ctx, len(jobs), func(ctx context.Context, i int) (err error) {
		j := jobs[i]
		if j.answer, err = j.work(ctx, j.seed); err != nil {
			return fmt.Errorf("%s: %w", j.question, err)
		}
		if progress != nil {
			progress(int(done.Add(1)), len(jobs))
		}
		return nil
	})
}

// value is a number with half the width of its 95% interval, which is 0 if it is exact.
type value struct {
	mean, margin float64
	exists       bool
}

func exact(x float64) value { return value{mean: x, exists: true} }

func sampled(mean, stderr float64) value { return value{mean, analysis.Interval * stderr, true} }

func thresholdValue(t analysis.Threshold) value {
	if t.Power == nil {
		return value{}
	}
	return sampled(*t.Power, t.Stderr)
}

// The sizes of a sample.
func (l *lab) forCurve() analysis.Settings { return analysis.Settings{Blocks: l.blocks} }
func (l *lab) forClaim() analysis.Settings { return analysis.Settings{Blocks: 8 * l.blocks} }

func simulated(s analysis.Settings) analysis.Settings {
	s.Simulate = true
	return s
}

func seeded(s analysis.Settings, seed uint64) analysis.Settings {
	s.Seed = seed
	return s
}

func (l *lab) threshold(c analysis.Contest, s analysis.Settings) value {
	return thresholdValue(ask(l, func(ctx context.Context, seed uint64) (analysis.Threshold, error) {
		return c.Threshold(ctx, seeded(s, seed))
	}, "threshold", c, s))
}

// outcome is what the plots need of a network's revenue.
type outcome struct{ alice, bob, orphans value }

func (l *lab) outcome(n analysis.Network, s analysis.Settings) outcome {
	return ask(l, func(ctx context.Context, seed uint64) (outcome, error) {
		r, err := n.Revenue(ctx, seeded(s, seed))
		if err != nil {
			return outcome{}, err
		}
		o := outcome{alice: sampled(r.Shares[0], r.Stderr[0]), orphans: sampled(r.OrphanRatio, r.OrphanStderr)}
		if len(n.Power) > 1 {
			o.bob = sampled(r.Shares[1], r.Stderr[1])
		}
		return o, nil
	}, "revenue", n, s)
}
