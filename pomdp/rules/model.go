package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/forkgym/forkgym/pomdp"
)

// Model compiles the table for solvers, with the same numbers for states and observations.
//
// Solvers look for the highest revenue, own/(own+others). So own is the goal's gain, and others the rest
// of its total. The goal's figure is that revenue times scale, a power of two that is 1 unless rewards are huge or tiny.
func (t *Table) Model(ctx context.Context, goal Goal) (model *pomdp.Model, scale float64, err error) {
	if err := t.Check(goal); err != nil {
		return nil, 0, err
	}
	gains, totals := t.units(goal)
	convert := func(dst []pomdp.Outcome[int32], outcomes []Outcome[int32]) []pomdp.Outcome[int32] {
		for _, o := range outcomes {
			gain, total := goal.Amounts(o.Facts())
			dst = append(dst, pomdp.Outcome[int32]{Next: o.Next, Prob: o.Prob, Own: gain / gains, Others: total/totals - gain/gains})
		}
		return dst
	}
	compiled, err := pomdp.Compile(ctx, pomdp.Rules[int32, int32]{
		Actions: len(t.actions),
		Start:   convert(nil, t.Start()),
		Observe: func(s int32) int32 { return t.observed[s] },
		Step: func(dst []pomdp.Outcome[int32], s int32, action int) []pomdp.Outcome[int32] {
			return convert(dst, t.Step(s, action))
		},
	}, maxOutcomes)
	if err != nil {
		return nil, 0, err
	}
	return compiled.Model, gains / totals, nil
}

// units returns what to divide gains and totals by, so that rounding loses neither beside the other.
func (t *Table) units(goal Goal) (gains, totals float64) {
	for _, o := range t.outcomes {
		gain, total := goal.Amounts(o.Facts())
		gains, totals = max(gains, math.Abs(gain)), max(totals, total)
	}
	unit := func(largest float64) float64 {
		if _, exponent := math.Frexp(largest); exponent < -6 || exponent > 12 {
			return math.Ldexp(1, exponent)
		}
		return 1
	}
	if goal.Name == Revenue {
		return unit(totals), unit(totals) // a share stays a share
	}
	return unit(gains), 1
}

// Check returns an error if the goal has no meaning under these rules.
func (t *Table) Check(goal Goal) error {
	if err := goal.Validate(); err != nil || goal.Name != Revenue {
		return err
	}
	if err := cmp.Or(t.noShares(), t.idles()); err != nil {
		return fmt.Errorf("the goal revenue is own/(own+others), but %w. For a plain reward, use the goal reward", err)
	}
	return nil
}

// FairShare returns the revenue of honest play to four decimals, or 1/2 if there is none.
// It is the ρ of a learner's reward, unless another is given.
func (t *Table) FairShare() float64 { return t.fairShare() }

func (t *Table) findFairShare() float64 {
	const unknown = 0.5
	if t.honest == nil {
		return unknown
	}
	model, _, err := t.Model(context.Background(), Goal{Name: Revenue})
	if err != nil {
		return unknown
	}
	e, err := model.Evaluate(context.Background(), model.ByObservation(t.honest))
	if err != nil {
		return unknown
	}
	return math.Round(e.Revenue()*1e4) / 1e4
}

// Shares reports whether own and others divide something between them, so that a revenue means something.
func (t *Table) Shares() bool { return t.noShares() == nil }

func (t *Table) checkShares() error {
	for s := range int32(t.States()) {
		for action, name := range t.actions {
			if slices.ContainsFunc(t.Step(s, action), func(o Outcome[int32]) bool { return o.Own < 0 || o.Others < 0 }) {
				return fmt.Errorf("in state %s, action %q pays less than 0, which is no share", t.describe(s), name)
			}
		}
	}
	if !slices.ContainsFunc(t.outcomes, func(o Outcome[int32]) bool { return o.Others > 0 }) {
		return errors.New("no outcome pays others, so every policy would have it all")
	}
	return nil
}

// checkProgress looks for states among which play can stay for ever without settling anything.
func (t *Table) checkProgress() error {
	n := int32(t.States())
	settles := make([]bool, n) // sooner or later, whatever the agent does
	idleAction := func(s int32) int {
		for action := range t.actions {
			if t.legal(s, action) && !slices.ContainsFunc(t.Step(s, action), func(o Outcome[int32]) bool { return o.Own+o.Others > 0 || settles[o.Next] }) {
				return action
			}
		}
		return -1
	}
	for changed := true; changed; {
		changed = false
		for i := range 2 * n { // down and then up, since news may travel either way
			if s := max(n-1-i, i-n); !settles[s] && idleAction(s) < 0 {
				settles[s], changed = true, true
			}
		}
	}
	s := int32(slices.Index(settles, false))
	if s < 0 {
		return nil
	}
	for range n { // on into the loop, which is where the rules need mending
		s = t.Step(s, idleAction(s))[0].Next
	}
	return fmt.Errorf("in state %s, action %q can put off all rewards for ever, which leaves nothing to divide by", t.describe(s), t.actions[idleAction(s)])
}
