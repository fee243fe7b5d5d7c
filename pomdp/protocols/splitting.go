package protocols

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/forkgym/forkgym/pomdp/rules"
)

// ledger is the state of a protocol in which the blocks of one height share its reward, if the chain names
// the orphan in time. Henry names every orphan, and Alice only her own. Chains grow as in Nakamoto's.
type ledger struct {
	race

	// orphans has a bit for each of the last settled heights, the newest lowest.
	// It is 1 where Henry's orphan can still be named.
	orphans uint32
}

// rewardSplitting follows Zhang and Preneel, "Lay Down the Common Metrics" (S&P 2019).
func rewardSplitting(ctx context.Context, name string, p Params) (*rules.Table, error) {
	return newSplitting(p, 0.5).define(ctx, name)
}

// proportionalSplitting follows Aumayr et al., arXiv 2503.10185.
func proportionalSplitting(ctx context.Context, name string, p Params) (*rules.Table, error) {
	return newSplitting(p, p.Alice).define(ctx, name)
}

type splitting struct {
	chain   longestChain
	heights int     // how many settled heights are still open
	share   float64 // her part of a reward that is split: c
}

func newSplitting(p Params, share float64) splitting {
	p.Stale, p.Finality = 0, 0
	return splitting{longestChain{Params: p}, p.Window - 1, share}
}

func (r splitting) define(ctx context.Context, name string) (*rules.Table, error) {
	names := []string{"a", "h", "fork"}
	for age := range r.heights {
		names = append(names, fmt.Sprint("orphan", age+1))
	}
	return define(ctx, r.chain.Params, rules.Definition[ledger]{Name: name, Step: r.step, Observe: r.observe, Names: names})
}

func (r splitting) observe(s ledger) []int32 {
	seen := append(make([]int32, 0, 3+r.heights), s.observe()...)
	for age := range r.heights {
		seen = append(seen, int32(s.orphans>>age&1))
	}
	return seen
}

// step moves the chains as Nakamoto's protocol does, and pays in its own way.
func (r splitting) step(s ledger, action int) (outcomes []rules.Outcome[ledger]) {
	for _, plain := range r.chain.step(s.race, action) {
		o := rules.Outcome[ledger]{Prob: plain.Prob, Next: ledger{plain.Next, s.orphans}, Reorg: plain.Reorg}
		for range plain.Reorg {
			o.Own += r.settle(&o.Next, 1)
		}
		switch action {
		case override:
			o.Own += 1 + r.settle(&o.Next, 0) // her winning block has no rival
		case adopt:
			open := bits.OnesCount32(s.orphans)
			o.Own = r.share * float64(open+min(s.a, s.h))
			o.Others = float64(open+s.h) - o.Own
			o.Next.orphans = 0
		}
		outcomes = append(outcomes, o)
	}
	return outcomes
}

// settle adds a height that she has won. It returns 1 if one of Henry's orphans is now too old to be named.
func (r splitting) settle(s *ledger, orphan uint32) float64 {
	s.orphans = s.orphans<<1 | orphan
	dropped := s.orphans >> r.heights
	s.orphans &= 1<<r.heights - 1
	return float64(dropped)
}
