package sighting

import (
	"math/rand/v2"
	"testing"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/testkit"
)

// The block tree shares no code with the interval.
func TestTheIntervalCoversTheTruePower(t *testing.T) {
	const runs, natural = 300, 0.02
	for _, n := range []analysis.Network{analysis.NewNetwork(blocktree.NoCap, 0.33), analysis.NewNetwork(4, 0.4), analysis.NewNetwork(2, 0.1), analysis.NewNetwork(blocktree.NoCap, 0)} {
		covered, bob, random := 0, n.Power[0], rand.New(rand.NewPCG(1, 2))
		for seed := range uint64(runs) {
			orphans, blocks := int64(0), int64(2000)
			if bob > 0 {
				attackers := []blocktree.Attacker{{Power: bob, Strategy: blocktree.Selfish{Cap: n.Cap}}}
				tree := testkit.Must(blocktree.New(blocktree.Config{Ties: n.Ties, Attackers: attackers}, seed))
				testkit.Do(tree.Mine(t.Context(), 3000))
				orphans, blocks = tree.Tally().Orphaned[1], tree.Tally().Orphaned[1]+tree.Tally().Paid[1]
			}
			for range blocks - orphans {
				if random.Float64() < natural {
					orphans++
				}
			}
			found := testkit.Must(Sighting{float64(orphans) / float64(blocks), blocks, natural}.Estimate(t.Context(), n.Cap, 0.5, analysis.Settings{}))
			if *found.Low <= bob && bob <= *found.High && found.Attack == (bob > 0) {
				covered++
			}
		}
		if covered < runs*92/100 || bob > 0 && covered > runs*99/100 {
			t.Errorf("%v: the interval held in %d of %d runs", n, covered, runs)
		}
	}
}
