package leaderboard

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/suggest"
)

// VerifySettings say which runs to recompute. The zero value recomputes all that can be.
type VerifySettings struct {
	Agents []string // only these, if any are named

	// Limit, if above 0, is how many sampled runs of built-in agents to recompute,
	// picked by the seed. They are the slow ones. All other runs always are.
	Limit int

	// Seed, with an attached file's SHA-256, also gives the sample that the file must do as
	// well on. The board scored it on that of seed 0, so any other takes twice as long.
	Seed uint64

	Progress  func(done, total int) // may be nil
	Unchecked func(error)           // if not nil, is told of each run that [Tally] counts as unchecked
}

// Tally counts the runs that did not fail.
type Tally struct {
	Recomputed int `json:"recomputed"`
	Skipped    int `json:"skipped"`    // could be recomputed, but were not picked
	Reported   int `json:"reported"`   // cannot be, and are merely possible
	Superseded int `json:"superseded"` // are of built-in agents that have changed since
	Unchecked  int `json:"unchecked"`  // are of ONNX models that this machine cannot run, or of searches that it cannot repeat
}

// Verify checks every entry's claims against its task's proven bound, and
// recomputes runs from their built-in agent or attached file.
// Its error lists each run that came out differently.
func Verify(ctx context.Context, dir string, settings VerifySettings) (Tally, error) {
	b, err := open(dir)
	if err != nil {
		return Tally{}, err
	}
	runs, tally, err := b.pick(settings)
	if err != nil {
		return Tally{}, err
	}
	if _, err := b.checkAttachments(ctx); err != nil {
		return tally, err
	}
	unchecked, err := recompute(ctx, runs, settings.Progress, b.verifier(settings.Seed))
	tally.Recomputed, tally.Unchecked = len(runs)-len(unchecked), len(unchecked)
	if settings.Unchecked != nil {
		for _, u := range unchecked {
			settings.Unchecked(u)
		}
	}
	return tally, err
}

// pick returns the runs to recompute, and counts the others.
func (b *board) pick(settings VerifySettings) (runs []run, tally Tally, _ error) {
	var names []string
	for _, e := range b.entries {
		names = append(names, e.Agent)
	}
	if len(names) == 0 {
		return nil, tally, fmt.Errorf("the leaderboard %s has no entries", b.dir)
	}
	for _, name := range settings.Agents {
		if b.find(name) == nil {
			return nil, tally, suggest.Unknown("agent", name, names)
		}
	}
	var sampled []run
	for _, r := range runsOf(b.entries) {
		wanted := len(settings.Agents) == 0 || slices.ContainsFunc(settings.Agents, func(name string) bool { return strings.EqualFold(name, r.entry.Agent) })
		switch {
		case r.status() == superseded:
			tally.Superseded++
		case r.status() == reported:
			tally.Reported++
		case !wanted:
			tally.Skipped++
		case r.Exact || r.Attachment != "":
			runs = append(runs, r)
		default:
			sampled = append(sampled, r)
		}
	}
	if settings.Limit > 0 && settings.Limit < len(sampled) {
		stream := random.New(settings.Seed)
		rand.New(&stream).Shuffle(len(sampled), func(i, j int) { sampled[i], sampled[j] = sampled[j], sampled[i] })
		tally.Skipped, sampled = tally.Skipped+len(sampled)-settings.Limit, sampled[:settings.Limit]
	}
	return append(runs, sampled...), tally, nil
}

// verifier returns the check of one run. An entry names its own seed, so an attached file
// might only replay the moves for it. Such a file must also earn its revenue on another.
func (b *board) verifier(salt uint64) func(context.Context, run, *baselines.Problem) error {
	return func(ctx context.Context, r run, problem *baselines.Problem) error {
		err := b.replay(ctx, r, problem)
		if err != nil || r.Exact || r.Attachment == "" || r.Sample.Seed == r.seedOfFile(salt) {
			return err
		}
		got, err := b.play(ctx, r, problem, r.seedOfFile(salt))
		// The entry's own standard error excuses nothing, since such moves could inflate it.
		if err == nil && r.Figure() > got.Figure()+errorsApart*math.Sqrt2*got.Stderr+rounding {
			return fmt.Errorf("its %s is %v on the seed that it names, but %v on a seed that its author could not choose", figureOn(r.Task), r.Figure(), got.Figure())
		}
		return err
	}
}

// replay plays a run again on its own seed, and compares every figure.
func (b *board) replay(ctx context.Context, r run, problem *baselines.Problem) error {
	var seed uint64
	if !r.Exact {
		seed = r.Sample.Seed
	}
	got, err := b.play(ctx, r, problem, seed)
	if err == nil {
		err = sameKind(r, got)
	}
	if err != nil {
		return err
	}
	if r.Forkgym != firstRelease && (got.Silence != r.Silence || got.History != r.History) {
		return fmt.Errorf("%s gives silence = %v and history = %d, and the run says otherwise", r.source(), got.Silence, got.History)
	}
	claimed := figures(r.Result)
	for i, found := range figures(got) {
		tolerance := rounding / 100
		if path.Ext(r.Attachment) == networkEnding {
			tolerance += found.leeway
		}
		if math.Abs(claimed[i].value-found.value) > tolerance {
			err := fmt.Errorf("its %s is %v, but %s gives %v", found.name, claimed[i].value, r.source(), found.value)
			if fused && r.steeredByRounding() {
				return fmt.Errorf("%w; %w", err, errOtherRounding)
			}
			return err
		}
	}
	return nil
}

type figure struct {
	name  string
	value float64

	// leeway is for an ONNX model. Another processor rounds its sums differently,
	// which can tip a close choice, and send a few lanes another way.
	leeway float64
}

func figures(r benchmarks.Result) []figure {
	list := []figure{{figureOn(r.Task), r.Figure(), r.Stderr / 2}, {"stderr", r.Stderr, r.Stderr / 10}, {"coerced share", r.Coerced, 0.001}}
	if r.Value != nil { // beside it the revenue is a plain count
		list = append(list, figure{"revenue", r.Revenue, 0.001})
	}
	if s := r.Sample; s != nil {
		list = append(list, figure{"count", s.Count, s.CountStderr / 2}, figure{"count_stderr", s.CountStderr, s.CountStderr / 10})
	}
	return list
}
