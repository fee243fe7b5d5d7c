package dqn

import "math"

// gauge brings the rewards of a defined game, which may be of any size, to one that suits the networks.
// Taking one amount off all rewards changes no choice, and neither does dividing them by one unit.
type gauge struct {
	count, mean     float64 // of the rewards so far
	spread, squares float64 // the sums of their distances from the mean, and of the squares of those
}

// measure takes in new play.
func (g *gauge) measure(transitions []transition) {
	for _, t := range transitions {
		g.count++
		g.mean += (float64(t.reward) - g.mean) / g.count
	}
	for _, t := range transitions {
		distance := math.Abs(float64(t.reward) - g.mean)
		g.spread, g.squares = g.spread+distance, g.squares+distance*distance
	}
}

// apply rescales rewards. The unit is their mean distance from the mean, with each weighted by itself.
// Unlike the standard deviation, that holds still while a rare reward is being learned, and grows common.
func (g *gauge) apply(transitions []transition) {
	unit := 1.0
	if g.squares > 0 {
		unit = g.squares / g.spread
	}
	for i, t := range transitions {
		transitions[i].reward = float32((float64(t.reward) - g.mean) / unit)
	}
}
