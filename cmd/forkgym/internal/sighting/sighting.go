// Package sighting estimates a lone attacker's power from counted orphans, some of which are natural.
package sighting

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/env/blocktree"
)

// Sighting is what was seen of Henry's orphans.
type Sighting struct {
	Ratio   float64 // the share of his blocks that were orphaned
	Blocks  int64   // how many he found, the orphans among them; 0 takes the ratio as exact
	Natural float64 // the share that delay alone orphans
}

// Finding is the power of the lone attacker who explains a sighting.
type Finding struct {
	analysis.Estimate

	// A 95% interval for the power, if the blocks were counted.
	Low  *float64 `json:"low"`
	High *float64 `json:"high"`

	Attack bool `json:"attack"` // the natural orphans and chance do not explain the sighting
}

// Estimate is [analysis.EstimateBob] for the orphans that are not natural, with an interval.
func (s Sighting) Estimate(ctx context.Context, limit int, gamma float64, settings analysis.Settings) (Finding, error) {
	if !(s.Ratio >= 0 && s.Ratio <= 1 && s.Natural >= 0 && s.Natural < 1) || s.Blocks < 0 {
		return Finding{}, fmt.Errorf("%w: the ratio %v must be from 0 to 1, the natural one %v from 0 to below 1, and the %d blocks 0 or more", analysis.ErrNoBob, s.Ratio, s.Natural, s.Blocks)
	}
	caused := func(ratio float64) float64 { return max(ratio-s.Natural, 0) / (1 - s.Natural) }
	estimate, err := analysis.EstimateBob(ctx, caused(s.Ratio), limit, gamma, settings)
	found := Finding{Estimate: estimate, Attack: estimate.Bob > 0}
	if err != nil || s.Blocks == 0 {
		return found, err
	}
	// Natural orphans come one by one, and an attacker's in bunches, which tell less than as many single ones.
	trials := float64(s.Blocks)
	if found.Attack {
		trials /= 1 + (bunching(estimate.Bob, limit, gamma)-1)*(1-s.Natural/s.Ratio)
	}
	var ends [2]float64
	for i, ratio := range clopperPearson(s.Ratio*trials, trials) {
		end, err := analysis.EstimateBob(ctx, caused(ratio), limit, gamma, settings)
		if errors.Is(err, analysis.ErrNoBob) { // more than any power causes
			end.Bob = mostPower(limit)
		} else if err != nil {
			return Finding{}, err
		}
		ends[i] = end.Bob + float64(2*i-1)*analysis.Interval*end.Stderr
	}
	found.Low, found.High, found.Attack = new(max(ends[0], 0)), &ends[1], ends[0] > 0
	return found, nil
}

// mostPower bounds a lone attacker's power. Without a cap, he could hide for ever from half of it up.
func mostPower(limit int) float64 {
	if limit == blocktree.NoCap {
		return 0.5
	}
	return 1
}

// clopperPearson returns the exact 95% interval for a chance. The counts need not be whole.
func clopperPearson(hits, trials float64) [2]float64 {
	const mostTrials = 1e9 // the quantiles fail far beyond, where the interval has no width to speak of
	if trials > mostTrials {
		hits, trials = hits/trials*mostTrials, mostTrials
	}
	ends := [2]float64{0, 1}
	if hits > 0 {
		ends[0] = mathext.InvRegIncBeta(hits, trials-hits+1, 0.025)
	}
	if hits < trials {
		ends[1] = mathext.InvRegIncBeta(hits+1, trials-hits, 0.975)
	}
	return ends
}

// bunching returns the variance of the orphan ratio that a lone attacker causes, over that for
// blocks that are lost independently. Rounds are independent, so it follows from the moments of one.
func bunching(bob float64, limit int, gamma float64) float64 {
	type round struct{ chance, lost, found float64 } // of Henry's blocks
	henry := 1 - bob
	tie := bob * henry
	rounds := []round{{henry, 0, 1}, {tie * bob, 1, 1}, {tie * henry * gamma, 1, 2}, {tie * henry * (1 - gamma), 0, 2}}

	// With a lead of 2 he wins the round: once Henry is only one behind, or at the cap.
	if limit == blocktree.NoCap || limit > 2000 {
		limit = 2000
	}
	racing := []float64{bob * bob} // by Henry's length
	for hidden := 2; hidden < limit && floats.Sum(racing) > 1e-12; hidden++ {
		racing = append(racing, 0)
		for h := range hidden - 1 {
			racing[h], racing[h+1] = bob*racing[h], racing[h+1]+henry*racing[h]
		}
		rounds = append(rounds, round{racing[hidden-1], float64(hidden - 1), float64(hidden - 1)})
		racing[hidden-1] = 0
	}
	for h, chance := range racing {
		rounds = append(rounds, round{chance, float64(h), float64(h)})
	}

	var lost, found, variance float64
	for _, r := range rounds {
		lost, found = lost+r.chance*r.lost, found+r.chance*r.found
	}
	ratio := lost / found
	for _, r := range rounds {
		variance += r.chance * (r.lost - ratio*r.found) * (r.lost - ratio*r.found)
	}
	return variance / (lost * (1 - ratio))
}
