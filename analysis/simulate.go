package analysis

import (
	"context"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/stats"
)

// lanes is the number of independent runs behind a standard error. It is fixed,
// so that a result does not depend on the number of cores.
const lanes = 32

// Interval is how many standard errors to either side make a 95% interval:
// Student's t for the 32 runs of a simulation.
const Interval = 2.04

// warmUp is the length of a run over that of its start, which is not counted.
const warmUp = 16

// count sums, by miner, the blocks whose fate was decided in some stretches of mining.
type count struct{ paid, decided []float64 }

func newCount(miners int) count { return count{make([]float64, miners), make([]float64, miners)} }

// add counts what happened between two tallies.
func (c count) add(before, after blocktree.Tally) {
	for miner := range c.paid {
		paid := after.Paid[miner] - before.Paid[miner]
		c.paid[miner] += float64(paid)
		c.decided[miner] += float64(paid + after.Orphaned[miner] - before.Orphaned[miner])
	}
}

// sample holds one count for each lane.
type sample [lanes]count

// rate returns each lane's estimate of a miner's valid blocks for each block mined.
//
// It multiplies the known power by the share of the miner's blocks that survive,
// so the luck of finding blocks drops out. That share is pooled over the lanes,
// since one alone may have no such block; each lane adds its own residual.
func (s *sample) rate(miner int, power float64) []float64 {
	var paid, decided float64
	for _, c := range s {
		paid, decided = paid+c.paid[miner], decided+c.decided[miner]
	}
	rates := make([]float64, lanes)
	if decided > 0 {
		survival := paid / decided
		for lane, c := range s {
			rates[lane] = power * (survival + (c.paid[miner]-survival*c.decided[miner])*lanes/decided)
		}
	}
	return rates
}

func (s *sample) revenue(n Network) Revenue {
	r := Revenue{Power: n.powers(), Method: Simulation}
	byMiner, valid := make([][]float64, len(r.Power)), make([]float64, lanes)
	for miner, power := range r.Power {
		byMiner[miner] = s.rate(miner, power)
		floats.Add(valid, byMiner[miner])
	}
	for _, rate := range byMiner {
		share, stderr := stats.Ratio(rate, valid)
		r.Shares, r.Stderr = append(r.Shares, share), append(r.Stderr, stderr)
	}
	survival, stderr := stats.Ratio(byMiner[len(n.Power)], slices.Repeat([]float64{n.henry()}, lanes))
	r.OrphanRatio, r.OrphanStderr, r.Valid = max(1-survival, 0), stderr, floats.Sum(valid)/lanes
	return r
}

// simulate lengthens its runs until they are long beside the rounds of the network.
func (n Network) simulate(ctx context.Context, settings Settings) (Revenue, error) {
	for length := settings.blocks() / lanes; ; length *= 4 {
		s, backlog, err := n.sample(ctx, settings, length)
		if err != nil {
			return Revenue{}, err
		}
		if backlog <= length/warmUp { // the tree bounds the backlog, so this comes to pass
			return s.revenue(n), nil
		}
	}
}

// sample mines in each lane, and also returns how many blocks were undecided in the mean at the end.
func (n Network) sample(ctx context.Context, settings Settings, length int64) (s sample, backlog int64, err error) {
	var done, pending atomic.Int64
	err = parallel.For(ctx, lanes, func(ctx context.Context, lane int) error {
		tree, err := blocktree.New(n.config(), random.Spread(settings.Seed, "analysis")+uint64(lane))
		if err != nil {
			return err
		}
		// The blocks that are open at the start make up for those that are open at the end.
		if err := tree.Mine(ctx, length/warmUp); err != nil {
			return err
		}
		before := tree.Tally()
		if err := tree.Mine(ctx, length); err != nil {
			return err
		}
		after := tree.Tally()
		s[lane] = newCount(len(after.Paid))
		s[lane].add(before, after)
		pending.Add(after.Pending)
		settings.report(int(done.Add(1)), lanes)
		return nil
	})
	return s, pending.Load() / lanes, err
}
