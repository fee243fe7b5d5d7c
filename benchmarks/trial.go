package benchmarks

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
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
	if l.model != nil {
		for i := range t.states {
			t.states[i] = t.batch.StateNumber(l.model, i)
		}
	}
	if _, err := t.batch.Step(actions); err != nil {
		return err
	}
	t.slot++
	if t.slot > l.sampling.warmUp() {
		for i, state := range t.states {
			l.enter(t.first+i, state, int(t.steps.Played[i]), t.steps.Coerced[i], t.steps.Facts[i])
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
