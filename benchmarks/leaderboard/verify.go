package leaderboard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/suggest"
)

// VerifySettings say which runs to recompute. The zero value recomputes all that can be.
type VerifySettings struct {
	Agents []string // only these, if any are named

	// Limit, if above 0, is how many sampled runs of built-in agents to recompute,
	// picked by the seed. They are the slow ones. All other runs always are.
	Limit int
	Seed  uint64

	Progress func(done, total int) // may be nil
}

// Tally counts the runs that passed.
type Tally struct {
	Recomputed int `json:"recomputed"`
	Skipped    int `json:"skipped"`    // could be recomputed, but were not picked
	Reported   int `json:"reported"`   // cannot be, and are merely possible
	Superseded int `json:"superseded"` // are of built-in agents that have changed since
}

type run struct {
	entry  *entry
	record benchmarks.Record
}

// Verify checks every entry's claims against its task's proven bound, and
// recomputes runs from their built-in agent or attached file.
// Its error lists each run that came out differently.
func Verify(ctx context.Context, dir string, settings VerifySettings) (Tally, error) {
	b, err := open(dir)
	if err != nil {
		return Tally{}, err
	}
	var names []string
	var tally Tally
	var always, sampled []run
	for i := range b.entries {
		e := &b.entries[i]
		names = append(names, e.Agent)
		wanted := len(settings.Agents) == 0 || slices.ContainsFunc(settings.Agents, func(name string) bool { return strings.EqualFold(name, e.Agent) })
		for _, r := range e.Records {
			switch {
			case e.status(r) == outdated:
				tally.Superseded++
			case e.status(r) == reported:
				tally.Reported++
			case !wanted:
				tally.Skipped++
			case r.Exact || r.Attachment != "":
				always = append(always, run{e, r})
			default:
				sampled = append(sampled, run{e, r})
			}
		}
	}
	if len(names) == 0 {
		return Tally{}, fmt.Errorf("the leaderboard %s has no entries", dir)
	}
	for _, name := range settings.Agents {
		if b.find(name) == nil {
			return Tally{}, suggest.Unknown("agent", name, names)
		}
	}
	if settings.Limit > 0 && settings.Limit < len(sampled) {
		stream := random.New(settings.Seed)
		rand.New(&stream).Shuffle(len(sampled), func(i, j int) { sampled[i], sampled[j] = sampled[j], sampled[i] })
		tally.Skipped, sampled = tally.Skipped+len(sampled)-settings.Limit, sampled[:settings.Limit]
	}
	tally.Recomputed = len(always) + len(sampled)
	if err := b.checkAttachments(); err != nil {
		return tally, err
	}
	return tally, b.recompute(ctx, append(always, sampled...), settings.Progress)
}

// checkAttachments makes sure that each attached file is the one that was scored.
func (b *board) checkAttachments() error {
	for i := range b.entries {
		for _, r := range b.entries[i].Records {
			if r.Attachment == "" {
				continue
			}
			if _, err := b.attachedJob(r); err != nil {
				return fmt.Errorf("%s: %s: %w", b.entries[i].file, b.entries[i].describe(r), err)
			}
		}
	}
	return nil
}

func (b *board) attachedJob(r benchmarks.Record) (benchmarks.Job, error) {
	data, err := b.file(r.Attachment)
	if err != nil {
		return benchmarks.Job{}, err
	}
	if files.Digest(data) != r.Digest {
		return benchmarks.Job{}, fmt.Errorf("%s is not the file that was scored: its SHA-256 has changed", r.Attachment)
	}
	job, err := benchmarks.DecodeJob(r.Attachment, data)
	switch {
	case err != nil:
	case path.Ext(r.Attachment) != ending(job):
		err = fmt.Errorf("the name of %s must end in %s", r.Attachment, ending(job))
	case job.Training != nil && (r.Training == nil || r.Training.Seed != job.Training.Seed || r.Training.Steps != job.Training.Steps):
		err = fmt.Errorf("%s was trained with seed %d for %d steps, and the run says otherwise", r.Attachment, job.Training.Seed, job.Training.Steps)
	}
	return job, err
}

// recompute plays the runs again. It goes on after a failure, so as to name them all.
func (b *board) recompute(ctx context.Context, runs []run, progress func(done, total int)) error {
	problems := map[string]*baselines.Problem{}
	for _, task := range env.Tasks() {
		problems[task.ID] = baselines.NewProblem(task)
	}
	failures := make([]error, len(runs))
	var done atomic.Int64
	err := parallel.For(ctx, len(runs), func(ctx context.Context, i int) error {
		if err := b.replay(ctx, runs[i], problems[runs[i].record.Task]); err != nil {
			failures[i] = fmt.Errorf("%s: %s: %w", runs[i].entry.file, runs[i].entry.describe(runs[i].record), err)
		}
		if progress != nil {
			progress(int(done.Add(1)), len(runs))
		}
		return ctx.Err()
	})
	return cmp.Or(err, errors.Join(failures...))
}

func (b *board) replay(ctx context.Context, r run, problem *baselines.Problem) error {
	claimed, source := r.record, "the built-in agent of that name (use another for your own)"
	agent, err := baselines.Lookup(r.entry.Agent)
	if claimed.Attachment != "" {
		var job benchmarks.Job
		job, err = b.attachedJob(claimed)
		agent, source = job.Agent, "the attached file"
	}
	if err != nil {
		return err
	}
	settings := benchmarks.Settings{Sampling: benchmarks.Full(0)}
	if !claimed.Exact {
		settings.Sampling = claimed.Sample.Sampling
	}
	got, err := benchmarks.EvaluateBaseline(ctx, problem, agent, settings)
	if err != nil {
		return err
	}
	if got.Exact && !claimed.Exact {
		return fmt.Errorf("it was sampled, but %s can be solved exactly: score that in its place", source)
	}
	if got.Exact != claimed.Exact || got.FullView != claimed.FullView {
		return fmt.Errorf("%s gives exact = %v and full_view = %v, and the run says otherwise", source, got.Exact, got.FullView)
	}
	found := figures(got)
	for i, claim := range figures(claimed.Result) {
		if math.Abs(claim.value-found[i].value) > rounding/100 {
			return fmt.Errorf("its %s is %v, but %s gives %v", claim.name, claim.value, source, found[i].value)
		}
	}
	return nil
}

type figure struct {
	name  string
	value float64
}

func figures(r benchmarks.Result) []figure {
	list := []figure{{"revenue", r.Revenue}, {"stderr", r.Stderr}, {"coerced share", r.Coerced}}
	if r.Sample != nil {
		list = append(list, figure{"count", r.Sample.Count}, figure{"count_stderr", r.Sample.CountStderr})
	}
	return list
}
