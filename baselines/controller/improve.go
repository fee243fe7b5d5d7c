package controller

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	firstRestart, lastRestart = 1e-2, 1e-6
	cooling                   = 0.7 // of the restarts, from step to step
	retries                   = 10  // of one step

	// leastFine keeps a draft from leaving the core where all states are about as good as home.
	leastFine = 0.2
)

// improve runs policy iteration against the draft's own values, and lets it grow to a size.
// Restarts get rarer from step to step, and the more quickly the less there is to gain.
func (d *draft) improve(ctx context.Context, size int, tolerance float64) (*draft, error) {
	least := tolerance / float64(size) // the share, or the gain, that is worth a node
	// A fine draft comes from a fine grid and has few flaws. Frequent restarts would only teach it to rely on them.
	d.terms = terms{min(max(3000*tolerance, firstRestart/100), firstRestart), leastFine}
	for d.restart >= lastRestart {
		d.measure(ctx, tolerance)
		if len(d.nodes) > size*3/4 {
			d = d.prune(least)
			d.measure(ctx, tolerance)
		}
		d.appraise(ctx, tolerance)
		changes, err := d.propose(ctx, least, 0.01/float64(size))
		if err != nil {
			return nil, err
		}
		var promise float64
		d, promise = d.step(ctx, changes, min(size-len(d.nodes), size/8), tolerance)
		d.fine = leastFine + 2*d.unevenness()
		switch {
		case d.restart < firstRestart/100:
			d.restart /= 10 // by now only a rare trap is left to find
		case promise < tolerance:
			d.restart *= cooling * cooling * cooling
		default:
			d.restart *= cooling
		}
	}
	return d, ctx.Err()
}

// unevenness returns the mean size of the values. A restart is worth about that much in a
// bad regime, so the fine must be higher, or the draft would leave the core to get one.
func (d *draft) unevenness() (mean float64) {
	for i, share := range d.shares {
		mean += share * math.Abs(d.values[i])
	}
	return min(mean, 10)
}

// step returns a better draft with some of the changes, or else d, and the most good that a try did.
//
// Each change pays while play stays as it is, but play shifts. One that closes a loop may
// keep a node waiting for ever, where it should have waited a little longer. The gain of
// all changes together is exactly the sum of their advantages by the old values, weighted
// by the new shares. So that sum tells which ones did harm, and the next try goes without them.
func (d *draft) step(ctx context.Context, changes []change, room int, tolerance float64) (best *draft, promise float64) {
	best = d
	var gain float64
	for try := range retries {
		next, edits := d.apply(changes, room)
		next.measure(ctx, tolerance)
		good, harm := d.blame(changes, edits, next)
		promise = max(promise, good)
		if good-harm > gain {
			best, gain = next, good-harm
		}
		if harm <= good*0.3 || try >= 2 && best != d {
			break
		}
	}
	return best, promise
}

// blame marks the changes that did harm in the next draft, and returns the sums of the good and the harm.
func (d *draft) blame(changes []change, edits []edit, next *draft) (good, harm float64) {
	kindOf := func(c *change) [3]int { return [3]int{int(d.nodes[c.node].observation), d.nodes[c.node].k, c.exit} }
	harms := map[[3]int]float64{}
	for _, e := range edits {
		if gain := d.advantage(e, next); gain < 0 {
			e.change.harmful, harm = true, harm-gain
			harms[kindOf(e.change)] -= gain
		} else {
			good += gain
		}
	}
	// The first loop along a line of nodes hides those after it, so changes of its kind that play no longer gets to go too.
	for i := range changes {
		if c := &changes[i]; harms[kindOf(c)] > good/2 && floats.Sum(next.nodes[c.node].shares) < floats.Sum(d.nodes[c.node].shares)/2 {
			c.harmful = true
		}
	}
	return good, harm
}

// advantage returns what an edit adds to the reward of a step, by d's values and the next draft's shares.
func (d *draft) advantage(e edit, next *draft) (gain float64) {
	n, shares := &d.nodes[e.change.node], next.nodes[e.change.node].shares
	if e.change.exit == whole {
		return floats.Dot(shares, e.values) - floats.Dot(shares, d.valuesOf(nil, &n.plan))
	}
	old := d.nodes[n.next[e.change.exit]].values
	for _, l := range d.move(&n.plan).exits[e.change.exit].links {
		gain += shares[l.from] * l.prob * (e.values[l.to] - old[l.to])
	}
	return gain * (1 - d.restart)
}
