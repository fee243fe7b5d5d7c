// Package vi finds the highest long-run revenue of a model whose state is in
// full view, by relative value iteration.
//
// At a given ρ, the best mean of the reward (1−ρ)·own − ρ·others is positive
// exactly if some policy has a revenue above ρ. The paper bisects on that sign.
// Solve takes Dinkelbach's steps instead: it moves ρ to the exact revenue of the
// best policy so far, and keeps the values from one ρ to the next.
package vi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/pomdp"
)

const (
	exactGap     = 1e-9
	sweepsPerRho = 8
	maxSweeps    = 200_000

	// patience is how many sweeps without a better revenue end the search, if
	// the values cannot settle because the revenue depends on the start.
	patience = 512
)

// Solution is the optimum with the state in full view.
type Solution struct {
	Lower float64 // the exact revenue of Policy
	Upper float64 // no policy has a higher revenue

	Policy []int32   // the action for each state
	Values []float64 // the relative values at ρ = Upper; 0 in the first state
	Sweeps int
}

// Q returns the relative value of taking a choice and playing optimally afterwards.
func (s *Solution) Q(c *pomdp.Choice) float64 { return c.Reward(s.Upper) + c.Expect(s.Values) }

// Solve returns the optimum to within 1e-9. One below 0.01 it returns to seven
// significant digits, however rare the event that it counts, and one above 1 to nine.
// Where gains and losses cancel, those digits are of their sizes.
//
// In some models chance can shut play into a part of the states for good, in
// which less is to be earned than in another. Then the bounds still hold, but lie
// further apart: Upper is the best revenue from the most favourable state.
func Solve(ctx context.Context, m *pomdp.Model) (*Solution, error) {
	return search(ctx, m, make([]float64, m.States()), 0, func(s scale) float64 { return exactGap * s.revenue })
}

// Resume is [Solve] from a guess of the values, which it takes over, and of the
// revenue. Its bounds lie a positive gap apart, and hold however poor the guess.
func Resume(ctx context.Context, m *pomdp.Model, values []float64, revenue, gap float64) (*Solution, error) {
	return search(ctx, m, values, revenue, func(scale) float64 { return gap })
}

func search(ctx context.Context, m *pomdp.Model, values []float64, revenue float64, gap func(scale) float64) (*Solution, error) {
	it := &iteration{
		model: m, values: values, greedy: make([]int32, m.States()), rho: revenue, gap: gap, scale: ordinary(),
		revenue: math.Inf(-1), anywhere: math.Inf(-1), stale: true,
	}
	for lastSpread := math.Inf(1); it.sweeps < maxSweeps; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		moved := it.sweep()
		if it.policy != nil && moved.provesBound() && it.settled(moved) {
			floats.AddConst(-values[0], values)
			return &Solution{Lower: it.revenue, Upper: it.rho, Policy: it.policy, Values: values, Sweeps: it.sweeps}, nil
		}
		if it.sweeps%sweepsPerRho != 0 {
			continue
		}
		lastRho := it.rho
		if err := it.measure(ctx, moved); err != nil {
			return nil, err
		}
		// Sweeps are slow if they did not even halve the spread, and a step of ρ is not to blame.
		it.slow = it.slow || moved.spread() > lastSpread/2
		if it.slow && it.connected() {
			it.settle(ctx, moved.spread()/100)
		}
		lastSpread = moved.spread()
		if math.Abs(it.rho-lastRho) > lastSpread/10 {
			lastSpread = math.Inf(1)
		}
	}
	return nil, fmt.Errorf("value iteration did not converge in %d sweeps; the best revenue found is %v", maxSweeps, it.revenue)
}

// iteration is the state of the search.
type iteration struct {
	model  *pomdp.Model
	values []float64
	greedy []int32 // by state: the index of the choice that the last sweep found best
	stale  bool    // greedy has changed since it was measured
	slow   bool    // sweeps alone have proved too slow

	policy   []int32 // the best actions so far
	revenue  float64 // theirs, from the start
	anywhere float64 // the best revenue seen from any state
	hub      int32   // a state that the last measured policy keeps coming back to

	// The sweeps work at rho, a gap above the best revenue seen. It is a guess, and bounds nothing until one proves it.
	rho   float64
	gap   func(scale) float64
	scale scale // of the policy with that revenue

	sweeps, improvedAt int
}

// provesBound reports whether a sweep shows that no policy has a revenue above ρ.
//
// If no value rose, then afterwards each is at least its own backup. The mean
// reward of every policy is then at most 0, from every state.
func (m *movement) provesBound() bool { return m.most <= 0 }

// settled reports whether more sweeps at this ρ would change nothing that matters.
func (it *iteration) settled(moved movement) bool {
	// Final values all sink alike, as ρ is a little too high. Where play cannot
	// get from everywhere to the hub, each part sinks at a pace of its own for ever.
	gap := it.gap(it.scale)
	alike := moved.spread() <= 10*gap*it.scale.yield+math.Abs(moved.most)/1000
	wait := patience
	if it.anywhere > it.revenue+gap {
		wait *= 8 // the policy may yet turn away from a worse part, as its values sink
	}
	return alike || it.sweeps >= it.improvedAt+wait && it.sweeps%sweepsPerRho == 0 && !it.connected()
}

// measure works out the exact revenue of the greedy policy, and moves ρ up to it.
func (it *iteration) measure(ctx context.Context, moved movement) error {
	if it.stale {
		actions := it.actions()
		e, err := it.model.Evaluate(ctx, pomdp.ByState(actions))
		if err != nil {
			return err
		}
		// A policy that earns the same is still newer, and so better where play never goes.
		if e.Revenue() > it.revenue-it.scale.same() {
			it.note(e, it.revenue)
			it.policy, it.revenue = actions, e.Revenue()
		}
		it.stale, it.hub = false, e.Visits[0].State
	}
	// Values that go on rising may belong to a better part, which play from the start does not always reach.
	if moved.most > 0 && it.sweeps >= it.improvedAt+patience/8 && !it.connected() {
		elsewhere := *it.model
		elsewhere.Start = pomdp.Belief{{State: moved.riser, Prob: 1}}
		e, err := elsewhere.Evaluate(ctx, pomdp.ByState(it.actions()))
		if err != nil {
			return err
		}
		it.note(e, it.anywhere)
		it.anywhere = max(it.anywhere, e.Revenue())
	}
	// A revenue of exactly 0 gives no scale. If the values are slow to prove it, they give one.
	if it.scale.revenue == 0 && it.sweeps >= it.improvedAt+patience {
		it.scale.revenue = max(moved.spread(), 0x1p-900)
	}
	it.rho = max(it.revenue, it.anywhere) + it.gap(it.scale)
	return nil
}

// note renews the search's patience if a policy beats the last revenue of its kind, and takes the scale of the best.
func (it *iteration) note(e *pomdp.Evaluation, last float64) {
	if e.Revenue() > last+it.scale.same() {
		it.improvedAt = it.sweeps
	}
	if e.Revenue() > max(it.revenue, it.anywhere) {
		it.scale = scaleOf(it.model, e)
	}
}

func (it *iteration) actions() []int32 {
	actions := make([]int32, len(it.greedy))
	for s, k := range it.greedy {
		actions[s] = int32(it.model.Choices[s][k].Action)
	}
	return actions
}

// connected reports whether the greedy policy leads from every state to the hub.
func (it *iteration) connected() bool {
	leads := make([]bool, len(it.greedy))
	leads[it.hub] = true
	for found := true; found; {
		found = false
		for s, k := range slices.Backward(it.greedy) {
			if !leads[s] && slices.ContainsFunc(it.model.Choices[s][k].Next, func(t pomdp.Transition) bool { return leads[t.State] }) {
				leads[s], found = true, true
			}
		}
	}
	return !slices.Contains(leads, false)
}
