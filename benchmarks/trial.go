package benchmarks

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/stats"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Trial samples an agent one step at a time, and keeps the state from it.
// The same actions give the same result as in [Evaluate].
type Trial struct {
	ledger *ledger
	first  int // the ledger's lane that the batch starts at
	batch  *env.Batch
	steps  *env.Steps
	states []int32 // the lanes' state numbers before the step
	slot   int
}

// NewTrial starts a trial for an agent with a view. It plays the sample as [Sampling.Fit] fits it to the game.
func NewTrial(ctx context.Context, problem *baselines.Problem, view env.View, sampling Sampling) (*Trial, error) {
	l, err := newLedger(ctx, problem, view, sampling)
	if err != nil {
		return nil, err
	}
	return l.trial(0, l.sampling.Lanes)
}

// Steps returns what the lanes show now.
func (t *Trial) Steps() *env.Steps { return t.steps }

// Done reports whether all slots have been played.
func (t *Trial) Done() bool { return t.slot == t.ledger.sampling.Slots }

// Step plays one slot in every lane. After an error no lane has moved.
func (t *Trial) Step(actions []int32) error {
	if t.Done() {
		return errors.New("the trial is over: ask for its result")
	}
	l := t.ledger
	if l.game != nil {
		for i := range t.states {
			t.states[i] = t.batch.Number(l.game, i)
		}
	}
	if _, err := t.batch.Step(actions); err != nil {
		return err
	}
	if t.slot++; t.slot <= l.sampling.warmUp() {
		return nil
	}
	for i, state := range t.states {
		lane := t.first + i
		l.own[lane] += float64(t.steps.Own[i])
		l.blocks[lane] += float64(t.steps.Own[i] + t.steps.Others[i])
		if t.steps.Coerced[i] {
			l.coerced[lane]++
		}
		if l.game != nil {
			l.regret[lane] += l.loss(state, int(t.steps.Played[i]))
		}
	}
	return nil
}

// Result returns the result of a finished trial. Its Agent is left for the caller.
func (t *Trial) Result() (Result, error) {
	if !t.Done() {
		return Result{}, fmt.Errorf("the trial has played %d of its %d slots: finish it first", t.slot, t.ledger.sampling.Slots)
	}
	return t.ledger.result()
}

// ledger holds the sums of each lane. Trials on separate lanes may fill it side by side.
type ledger struct {
	task     string
	config   env.Config
	sampling Sampling
	game     *mining.Game // nil if it is too large to solve
	ceiling  *vi.Solution

	own, blocks, regret, coerced []float64
}

func newLedger(ctx context.Context, problem *baselines.Problem, view env.View, sampling Sampling) (*ledger, error) {
	if err := sampling.Validate(); err != nil {
		return nil, err
	}
	if err := problem.Config.Validate(); err != nil {
		return nil, err
	}
	sampling = sampling.Fit(problem.Config.Whole())
	game, ceiling, err := problem.Solve(ctx)
	if err != nil && !errors.Is(err, pomdp.ErrTooLarge) {
		return nil, err
	}
	sums := func() []float64 { return make([]float64, sampling.Lanes) }
	l := &ledger{problem.Name(), problem.Config, sampling, game, ceiling, sums(), sums(), sums(), sums()}
	l.config.View, l.config.EpisodeLength = view, sampling.Slots
	return l, nil
}

func (l *ledger) trial(first, lanes int) (*Trial, error) {
	batch, err := env.NewBatch(l.config, lanes, env.Disabled)
	if err != nil {
		return nil, err
	}
	steps := batch.Reset(random.Spread(l.sampling.Seed, "score") + uint64(first))
	return &Trial{ledger: l, first: first, batch: batch, steps: steps, states: make([]int32, lanes)}, nil
}

// loss returns V(s) − Q(s, a), the regret of one action.
func (l *ledger) loss(state int32, action int) float64 {
	m := l.game.Model
	return l.ceiling.Values[state] - l.ceiling.Q(&m.Choices[state][m.Choice(state, action)])
}

func (l *ledger) result() (Result, error) {
	if floats.Sum(l.blocks) <= 0 {
		return Result{}, errors.New("no block was settled in the sample: play more slots")
	}
	scored := float64(l.sampling.Lanes) * float64(l.sampling.Slots-l.sampling.warmUp())
	r := Result{Task: l.task, Coerced: floats.Sum(l.coerced) / scored, FullView: l.config.View.Full, Sample: &Sample{Sampling: l.sampling}}
	r.Silence, r.History = l.config.View.Silence, l.config.View.History
	r.Sample.TooShort = l.sampling.warmUp() < settling(l.config.Whole())
	r.Sample.Count, r.Sample.CountStderr = stats.Ratio(l.own, l.blocks)
	if l.game == nil {
		r.Method, r.Revenue, r.Stderr = Count, r.Sample.Count, r.Sample.CountStderr
		return r, nil
	}
	loss, stderr := stats.Ratio(l.regret, l.blocks)
	r.Method, r.Revenue, r.Stderr = Regret, l.ceiling.Upper-loss, stderr
	r.place(l.config.Game.Alice, l.ceiling.Lower)
	return r, nil
}
