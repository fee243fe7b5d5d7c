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

	"github.com/forkgym/forkgym/pomdp"
)

const (
	exactGap     = 1e-9
	settled      = 10 // values count as final once a sweep moves them all alike, to within this many gaps
	sweepsPerRho = 8
	maxSweeps    = 200_000
	damping      = 0.95 // below 1, so that periodic models converge too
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

// Solve returns the optimum to within 1e-9. The best revenue must not depend on
// the state in which play begins, as holds if the start can be reached from all.
func Solve(ctx context.Context, m *pomdp.Model) (*Solution, error) {
	return Resume(ctx, m, make([]float64, m.States()), 0, exactGap)
}

// Resume is [Solve] from a guess of the values, which it takes over, and of the
// revenue. Its bounds lie a positive gap apart, and hold however poor the guess.
func Resume(ctx context.Context, m *pomdp.Model, values []float64, revenue, gap float64) (*Solution, error) {
	s := &Solution{Lower: math.Inf(-1), Upper: revenue, Values: values}
	greedy := make([]int32, m.States())
	for stale := true; s.Sweeps < maxSweeps; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rise, least, switched := sweep(m, s.Upper, s.Values, greedy)
		s.Sweeps++
		// If no value rose, none is below its own backup. Then no policy gains at this ρ.
		if s.Policy != nil && rise <= 0 && rise-least < settled*gap-rise/1000 {
			return s, nil
		}
		if stale = stale || switched; !stale || s.Sweeps%sweepsPerRho != 0 {
			continue
		}
		stale = false
		e, err := m.Evaluate(ctx, pomdp.ByState(greedy))
		if err != nil {
			return nil, err
		}
		// A policy that earns the same is still newer, and so better where play never goes.
		if revenue := e.Revenue(); revenue > s.Lower-1e-13 {
			s.Lower, s.Upper, s.Policy = revenue, revenue+gap, append(s.Policy[:0], greedy...)
		}
	}
	return nil, fmt.Errorf("value iteration did not converge in %d sweeps; the best revenue found is %v", maxSweeps, s.Lower)
}

// sweep backs up every state in place, and notes its best action in greedy.
// It returns the largest and the least rise of a value, and whether an action changed.
//
// It goes from the last state to the first, against the flow of play, and solves
// each self-loop outright: idle steps then cost no sweeps.
func sweep(m *pomdp.Model, rho float64, values []float64, greedy []int32) (rise, least float64, switched bool) {
	rise, least = math.Inf(-1), math.Inf(1)
	for s := len(values) - 1; s >= 0; s-- {
		best, action, value := math.Inf(-1), 0, values[s]
		choices := m.Choices[s]
		for k := range choices {
			c := &choices[k]
			gain, leave := c.Reward(rho), 0.0
			for _, t := range c.Next {
				if int(t.State) != s {
					gain += t.Prob * (values[t.State] - value)
					leave += t.Prob
				}
			}
			if leave > 0 {
				gain /= leave
			}
			if gain > best+1e-13 { // among equals, the first
				best, action = gain, c.Action
			}
		}
		values[s] += damping * best
		switched = switched || greedy[s] != int32(action)
		greedy[s] = int32(action)
		rise, least = max(rise, best), min(least, best)
	}
	origin := values[0]
	for s := range values {
		values[s] -= origin
	}
	return rise, least, switched
}
