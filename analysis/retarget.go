package analysis

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/stats"
)

// maxPeriods is the longest attack that is simulated: 77 years.
const maxPeriods = 2000

// maxRetargetCap keeps a release short beside a period.
const maxRetargetCap = 200

// Period is one period of difficulty adjustment, in the mean over many attacks.
// Its lists are by miner, with Henry last.
type Period struct {
	Relative, RelativeStderr []float64 // the share of this period's valid blocks
	Absolute, AbsoluteStderr []float64 // valid blocks per ten minutes, in this period
	Overall, OverallStderr   []float64 // the same since the attack began

	Elapsed float64 // the fortnights from the start of the attack to the end of the period
}

// stretch sums some stretches of mining, lane by lane.
type stretch struct {
	sample
	mined, time [lanes]float64 // the time is in units of ten minutes
}

func newStretch(miners int) *stretch {
	var s stretch
	for lane := range s.sample {
		s.sample[lane] = newCount(miners)
	}
	return &s
}

func (s *stretch) extend(by *stretch) {
	for lane, c := range by.sample {
		floats.Add(s.sample[lane].paid, c.paid)
		floats.Add(s.sample[lane].decided, c.decided)
	}
	floats.Add(s.mined[:], by.mined[:])
	floats.Add(s.time[:], by.time[:])
}

// absolute returns each miner's valid blocks per unit of time.
func (s *stretch) absolute(n Network) (revenues, stderrs []float64) {
	for miner, power := range n.powers() {
		valid := s.rate(miner, power)
		floats.Mul(valid, s.mined[:])
		revenue, stderr := stats.Ratio(valid, s.time[:])
		revenues, stderrs = append(revenues, revenue), append(stderrs, stderr)
	}
	return revenues, stderrs
}

// Retarget simulates up to 2,000 periods of an attack on a chain that adjusts its
// difficulty as Bitcoin does: after every 2,016 blocks, by at most a factor of four.
// As in the paper, blocks are found at even intervals, at first ten minutes.
func (n Network) Retarget(ctx context.Context, periods int, settings Settings) ([]Period, error) {
	switch err := cmp.Or(n.Validate(), settings.Validate()); {
	case err != nil:
		return nil, err
	case periods < 1 || periods > maxPeriods:
		return nil, fmt.Errorf("cannot simulate %d periods: there must be from 1 to %d", periods, maxPeriods)
	case n.Cap > maxRetargetCap && n.Cap != blocktree.NoCap:
		return nil, fmt.Errorf("cannot simulate retargets with cap %d: it must be at most %d, or none", n.Cap, maxRetargetCap)
	}
	stretches := make([]*stretch, periods)
	for k := range stretches {
		stretches[k] = newStretch(len(n.Power) + 1)
	}
	attacks := max(int(settings.blocks()/int64(lanes*periods*periodBlocks)), 1) // in each lane
	var done atomic.Int64
	err := parallel.For(ctx, lanes, func(ctx context.Context, lane int) error {
		for i := range attacks {
			if err := n.attack(ctx, random.Spread(settings.Seed, "retarget")+uint64(i*lanes+lane), stretches, lane); err != nil {
				return err
			}
			settings.report(int(done.Add(1)), attacks*lanes)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	result, overall := make([]Period, periods), newStretch(len(n.Power)+1)
	for k, s := range stretches {
		overall.extend(s)
		p, r := &result[k], s.revenue(n)
		p.Relative, p.RelativeStderr = r.Shares, r.Stderr
		p.Absolute, p.AbsoluteStderr = s.absolute(n)
		p.Overall, p.OverallStderr = overall.absolute(n)
		p.Elapsed = floats.Sum(overall.time[:]) / float64(attacks*lanes*periodBlocks)
	}
	return result, nil
}

// attack adds one attack to a lane of each period.
func (n Network) attack(ctx context.Context, seed uint64, periods []*stretch, lane int) error {
	tree, err := blocktree.New(n.config(), seed)
	if err != nil {
		return err
	}
	before, interval := tree.Tally(), 1.0
	for k, period := range periods {
		if err := tree.Grow(ctx, int64(k+1)*periodBlocks); err != nil {
			return err
		}
		after := tree.Tally()
		mined := float64(after.Mined - before.Mined)
		period.sample[lane].add(before, after)
		period.mined[lane] += mined
		period.time[lane] += mined * interval
		interval *= min(max(periodBlocks/(mined*interval), 1.0/maxRetarget), maxRetarget)
		before = after
	}
	return nil
}
