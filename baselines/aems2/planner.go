package aems2

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/internal/anderson"
	"github.com/forkgym/forkgym/pomdp"
)

// Settings define the discounted problem that is searched.
type Settings struct {
	Discount float64 // from 0 to below 1
	Rho      float64 // of the reward (1−ρ)·own − ρ·others

	// Floor is an action for each observation. Its value is the lower bound at
	// the leaves, so the better it is, the better the search.
	Floor []int32

	// Controller, if not nil, raises the lower bound: a leaf may also go on from any of its nodes, and
	// turn to the floor where it has no successor. A table cannot use what the search finds out, so
	// without a controller the search pays for no information that is worth little within its tree.
	Controller []controller.Node

	// Potential, if not nil, has a number for each state, and each step's reward
	// is raised by its rise. That leaves every policy's long-run mean as it is.
	// With the full-state relative values, an action pays at once for what it
	// will bring later, so the discount hardly distorts the long-run objective.
	Potential []float64
}

// Planner holds the rewards and the bounds that trees start from. Goroutines may share it.
type Planner struct {
	model    *pomdp.Model
	discount float64

	first   []int32   // where each state's choices begin in rewards and upper
	rewards []float64 // by choice
	upper   []float64 // by choice: its value with the state in view from then on (QMDP)
	lower   *fallbacks
}

// New works out the bounds for a model.
func New(ctx context.Context, m *pomdp.Model, settings Settings) (*Planner, error) {
	switch {
	case !(settings.Discount >= 0 && settings.Discount < 1):
		return nil, fmt.Errorf("the discount is %v: it must be from 0 to below 1", settings.Discount)
	case settings.Potential != nil && len(settings.Potential) != m.States():
		return nil, fmt.Errorf("the potential has %d numbers for %d states: give one for each", len(settings.Potential), m.States())
	}
	p := &Planner{model: m, discount: settings.Discount, first: make([]int32, m.States())}
	for s, choices := range m.Choices {
		p.first[s] = int32(len(p.rewards))
		for k := range choices {
			reward := choices[k].Reward(settings.Rho)
			if settings.Potential != nil {
				reward += choices[k].Expect(settings.Potential) - settings.Potential[s]
			}
			p.rewards = append(p.rewards, reward)
		}
	}
	if sum := floats.Sum(p.rewards); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil, errors.New("a reward is not a finite number: check rho and the potential")
	}

	var err error
	if p.lower, err = p.newFallbacks(ctx, settings.Floor, settings.Controller); err != nil {
		return nil, err
	}
	_, best := p.enclose(ctx, m.States(), func(s int, values []float64) float64 {
		value := math.Inf(-1)
		for k := range m.Choices[s] {
			value = max(value, p.q(s, k, values))
		}
		return value
	})
	for s, choices := range m.Choices {
		for k := range choices {
			p.upper = append(p.upper, p.q(s, k, best))
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Planner) q(s, k int, values []float64) float64 {
	return p.rewards[int(p.first[s])+k] + p.discount*p.model.Choices[s][k].Expect(values)
}

// enclose iterates a backup, and returns bounds on its fixed point. They are
// MacQueen's, which hold after any number of sweeps.
func (p *Planner) enclose(ctx context.Context, n int, backUp func(s int, values []float64) float64) (lower, upper []float64) {
	const maxSweeps = 10_000
	const sweepsPerLeap, leapUntil = 8, 1000 // plain sweeps are sure to converge, and leaps are not
	spread := 5e-8 * min(1, 100*floats.Norm(p.rewards, math.Inf(1)))
	values, next := make([]float64, n), make([]float64, n)
	accelerator := anderson.New(values)
	future := p.discount / (1 - p.discount)
	for sweep := 1; ; sweep++ {
		least, most := math.Inf(1), math.Inf(-1)
		for s := range values {
			next[s] = backUp(s, values)
			least, most = min(least, next[s]-values[s]), max(most, next[s]-values[s])
		}
		copy(values, next)
		if p.discount*(most-least) <= spread || sweep == maxSweeps || ctx.Err() != nil {
			floats.AddConst(future*least, values)
			floats.AddConst(future*most, next)
			return values, next
		}
		if sweep%sweepsPerLeap == 0 && sweep <= leapUntil {
			accelerator.Leap(values)
		}
	}
}

// mean returns the expectation of a table by choice, for the choice with index k.
func (p *Planner) mean(table []float64, b pomdp.Belief, k int) float64 {
	var sum float64
	for _, t := range b {
		sum += t.Prob * table[int(p.first[t.State])+k]
	}
	return sum
}

// leaf returns the node for a belief that has not been searched.
func (p *Planner) leaf(b pomdp.Belief, prob float64) node {
	n := node{belief: b, prob: prob, lower: p.lower.best(b), upper: math.Inf(-1)}
	for k := range p.model.Choices[b[0].State] {
		n.upper = max(n.upper, p.mean(p.upper, b, k))
	}
	n.doubt = n.upper - n.lower
	return n
}
