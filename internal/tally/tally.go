// Package tally sums the facts of steps, be they sampled or weighed by their long-run share.
package tally

import (
	"maps"
	"slices"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Tally is the sums so far. The zero Tally is empty.
type Tally struct {
	steps, own, others float64
	reorgs             map[int]float64 // by depth
}

// Of returns the tally of a policy's long run, on a model of the table.
func Of(table *rules.Table, played *pomdp.Evaluation) *Tally {
	var t Tally
	for _, visit := range played.Visits {
		for _, o := range table.Step(visit.State, visit.Action) {
			t.Add(o.Facts(), visit.Share*o.Prob)
		}
	}
	return &t
}

// Add counts a step with a weight.
func (t *Tally) Add(f rules.Facts, weight float64) {
	t.steps += weight
	t.own += weight * f.Own
	t.others += weight * f.Others
	t.addReorgs(f.Reorg, weight)
}

func (t *Tally) addReorgs(depth int, weight float64) {
	if depth == 0 {
		return
	}
	if t.reorgs == nil {
		t.reorgs = map[int]float64{}
	}
	t.reorgs[depth] += weight
}

// Merge adds the sums of another tally.
func (t *Tally) Merge(other *Tally) {
	t.steps += other.steps
	t.own += other.own
	t.others += other.others
	for depth, weight := range other.reorgs {
		t.addReorgs(depth, weight)
	}
}

// Effects returns the means, and her share of the rewards. That is 0 where the effects have no orphans.
func (t *Tally) Effects(table *rules.Table) (effects *rules.Effects, revenue float64) {
	effects = &rules.Effects{Pay: t.own / t.steps, Reorgs: []rules.ReorgRate{}}
	var deeper float64
	for _, depth := range slices.Backward(slices.Sorted(maps.Keys(t.reorgs))) {
		deeper += t.reorgs[depth]
		effects.Reorgs = append(effects.Reorgs, rules.ReorgRate{Depth: depth, Rate: deeper / t.steps})
	}
	slices.Reverse(effects.Reorgs)
	if settled := t.own + t.others; settled > 0 && table.Shares() {
		effects.Orphans, revenue = new(1-settled/t.steps), t.own/settled
	}
	return effects, revenue
}
