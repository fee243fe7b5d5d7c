package benchmarks

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/stats"
	"github.com/forkgym/forkgym/internal/tally"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// ledger holds the sums of each lane of a sample. Trials on separate lanes may fill it side by side.
type ledger struct {
	task     string
	config   env.Config
	goal     rules.Goal
	sampling Sampling
	model    *env.Model // nil if the game is too large to solve
	ceiling  *vi.Solution
	scale    scale

	gain, total, regret, coerced []float64

	// In a defined game: the totals in the model's own units, and the facts.
	weight []float64
	facts  []tally.Tally

	habits *habits // on a user's rules
}

func newLedger(ctx context.Context, problem *baselines.Problem, view env.View, sampling Sampling) (*ledger, error) {
	if err := sampling.Validate(); err != nil {
		return nil, err
	}
	if err := problem.Config.Validate(); err != nil {
		return nil, err
	}
	game := problem.Config.Whole()
	sampling = sampling.Fit(game)
	sums := func() []float64 { return make([]float64, sampling.Lanes) }
	l := &ledger{
		task: problem.Name(), config: problem.Config, goal: game.Goal(), sampling: sampling,
		gain: sums(), total: sums(), regret: sums(), coerced: sums(),
	}
	l.config.View, l.config.EpisodeLength, l.weight = view, sampling.Slots, l.total
	model, ceiling, err := problem.Ceiling(ctx)
	if errors.Is(err, pomdp.ErrTooLarge) && !game.Defined() {
		return l, nil
	} else if err != nil {
		return nil, err
	}
	if model.Rules != nil {
		l.weight, l.facts = sums(), make([]tally.Tally, sampling.Lanes)
	}
	if game.Rules != nil {
		l.habits = newHabits(model.Model)
	}
	l.model, l.ceiling = model, ceiling
	l.scale, err = scaleOf(ctx, problem)
	return l, err
}

func (l *ledger) trial(first, lanes int) (*Trial, error) {
	batch, err := env.NewBatch(l.config, lanes, env.Disabled)
	if err != nil {
		return nil, err
	}
	steps := batch.Reset(random.Spread(l.sampling.Seed, "score") + uint64(first))
	return &Trial{ledger: l, first: first, batch: batch, steps: steps, states: make([]int32, lanes)}, nil
}

// enter adds one step of a lane, from a state.
func (l *ledger) enter(lane int, state int32, played int, coerced bool, facts rules.Facts) {
	gain, total := l.goal.Amounts(facts)
	l.gain[lane] += gain
	l.total[lane] += total
	if coerced {
		l.coerced[lane]++
	}
	if l.model == nil {
		return
	}
	choice := &l.model.Choices[state][l.model.Choice(state, played)]
	l.regret[lane] += l.ceiling.Values[state] - l.ceiling.Q(choice)
	if l.facts != nil {
		l.weight[lane] += choice.Own + choice.Others
		l.facts[lane].Add(facts, 1)
	}
	if l.habits != nil {
		l.habits.count(state, played).Add(1)
	}
}

func (l *ledger) result() (Result, error) {
	if floats.Sum(l.total) <= 0 {
		return Result{}, errors.New("no block was settled in the sample: play more slots")
	}
	scored := float64(l.sampling.Lanes) * float64(l.sampling.Slots-l.sampling.warmUp())
	r := Result{Task: l.task, Coerced: floats.Sum(l.coerced) / scored, FullView: l.config.View.Full, Sample: &Sample{Sampling: l.sampling}}
	r.Silence, r.History = l.config.View.Silence, l.config.View.History
	r.Sample.TooShort = l.sampling.warmUp() < settling(l.config.Whole())
	r.Sample.Count, r.Sample.CountStderr = stats.Ratio(l.gain, l.total)
	if l.model == nil {
		r.Method, r.Revenue, r.Stderr = Count, r.Sample.Count, r.Sample.CountStderr
		return r, nil
	}
	loss, stderr := stats.Ratio(l.regret, l.weight)
	if l.habits != nil && !l.habits.bearOut(l.ceiling.Upper-loss, stderr, l.ceiling.Policy) {
		r.Sample.TooShort = true
	}
	figure := l.model.Scale * (l.ceiling.Upper - loss)
	r.Method, r.Revenue, r.Stderr = Regret, figure, l.model.Scale*stderr
	if l.facts != nil {
		var all tally.Tally
		for lane := range l.facts {
			all.Merge(&l.facts[lane])
		}
		effects, counted := all.Effects(l.model.Rules)
		r.Value, r.Effects = &figure, effects
		if l.goal.Name != rules.Revenue {
			r.Revenue = counted
		}
	}
	r.place(l.scale)
	return r, nil
}
