package vi

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/internal/anderson"
	"github.com/forkgym/forkgym/pomdp"
)

const (
	damping       = 0.95 // below 1, so that periodic models converge too
	sweepsPerLeap = 4
	maxLeaps      = 64

	rounding = 1e-15 // of a sum, relative to the sizes of its terms
)

// movement is the largest and the least rise of a value in one sweep, as far as rounding cannot explain them.
type movement struct {
	most, least float64
	riser       int32 // the state that rose most
}

func noMovement() movement { return movement{most: math.Inf(-1), least: math.Inf(1)} }

// record adds the rise of a state's value by a choice to a movement.
//
// Where an event is very rare, the states next to it are worth so much more than
// the rest that their rounding alone exceeds the gap. Play is in them just as rarely.
func (it *iteration) record(m *movement, s int, c *pomdp.Choice, rise float64) {
	if rise <= m.most && rise >= m.least {
		return
	}
	size, leave := math.Abs(c.Reward(it.rho)), 0.0
	for _, t := range c.Next {
		if int(t.State) != s {
			size += t.Prob * (math.Abs(it.values[t.State]) + math.Abs(it.values[s]))
			leave += t.Prob
		}
	}
	noise := rounding * size / cmp.Or(leave, 1)
	if rise-noise > m.most {
		m.most, m.riser = rise-noise, int32(s)
	}
	m.least = min(m.least, rise+noise)
}

func (m *movement) spread() float64 { return m.most - m.least }

// sweep backs up every state in place, and notes its best choice.
// It goes from the last state to the first, against the flow of play.
func (it *iteration) sweep() movement {
	moved, leastTie := noMovement(), it.scale.tie()
	for s := len(it.values) - 1; s >= 0; s-- {
		best, greedy := math.Inf(-1), int32(0)
		tie := leastTie
		if noise := rounding * math.Abs(it.values[s]); noise > tie {
			tie = noise
		}
		choices := it.model.Choices[s]
		for k := range choices {
			if rise := it.rise(s, &choices[k]); rise > best+tie { // among equals, the first
				best, greedy = rise, int32(k)
			}
		}
		it.values[s] += damping * best
		it.stale = it.stale || it.greedy[s] != greedy
		it.greedy[s] = greedy
		it.record(&moved, s, &choices[greedy], best)
	}
	floats.AddConst(-it.values[it.scale.anchor], it.values)
	it.sweeps++
	return moved
}

// rise returns how far a choice's backup lies above a state's value. It solves
// a self-loop outright, so that idle steps cost no sweeps.
func (it *iteration) rise(s int, c *pomdp.Choice) float64 {
	values := it.values
	rise, leave, value := c.Reward(it.rho), 0.0, values[s]
	for _, t := range c.Next {
		if int(t.State) != s {
			rise += t.Prob * (values[t.State] - value)
			leave += t.Prob
		}
	}
	if leave > 0 {
		rise /= leave
	}
	return rise
}

// settle solves for the values of the greedy policy, until they move alike to
// within a spread. With the policy fixed a sweep is linear, and can be accelerated.
func (it *iteration) settle(ctx context.Context, spread float64) {
	accelerator := anderson.New(it.values)
	for leaps := 1; ; leaps++ {
		var moved movement
		for range sweepsPerLeap {
			moved = noMovement()
			for s := len(it.values) - 1; s >= 0; s-- {
				c := &it.model.Choices[s][it.greedy[s]]
				rise := it.rise(s, c)
				it.values[s] += damping * rise
				it.record(&moved, s, c, rise)
			}
			floats.AddConst(-it.values[it.scale.anchor], it.values)
		}
		if moved.spread() <= spread || leaps == maxLeaps || ctx.Err() != nil {
			return
		}
		accelerator.Leap(it.values)
	}
}
