package aems2

import (
	"context"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/internal/floor"
	"github.com/forkgym/forkgym/pomdp"
)

// fallbacks are the policies that play may go on with at a leaf: the floor, and a controller from any of its nodes.
type fallbacks struct {
	model *pomdp.Model

	// values has an entry for each state under the floor, and then a row for
	// each node, with an entry for each state that has the node's observation.
	values []float64
	rows   [][]int32 // by observation: where its nodes' rows begin
	rank   []int32   // by state: its place in a row
}

// best returns the value of the fallback that is best for a belief.
func (f *fallbacks) best(b pomdp.Belief) float64 {
	best := b.Mean(f.values)
	for _, row := range f.rows[f.model.Observation[b[0].State]] {
		var value float64
		for _, t := range b {
			value += t.Prob * f.values[row+f.rank[t.State]]
		}
		best = max(best, value)
	}
	return best
}

// newFallbacks works out lower bounds on their discounted values.
func (p *Planner) newFallbacks(ctx context.Context, table []int32, nodes []controller.Node) (*fallbacks, error) {
	m := p.model
	choices, err := floor.Choices(m, table)
	if err != nil {
		return nil, err
	}
	f := &fallbacks{model: m, rows: make([][]int32, m.Observations)}
	states := make([][]int32, m.Observations)
	steps := make([]pomdp.Choice, m.States()) // by entry, with its reward as Own, and leading to entries
	for s, o := range m.Observation {
		f.rank, states[o] = append(f.rank, int32(len(states[o]))), append(states[o], int32(s))
		steps[s] = pomdp.Choice{Own: p.rewards[int(p.first[s])+choices[s]], Next: m.Choices[s][choices[s]].Next}
	}
	rowOf, size := make([]int32, len(nodes)), int32(m.States())
	for i, n := range nodes {
		if uint(n.Observation) >= uint(m.Observations) || m.Choice(states[n.Observation][0], n.Action) < 0 ||
			slices.ContainsFunc(n.Next, func(next int32) bool { return uint(next) >= uint(len(nodes)) }) {
			return nil, fmt.Errorf("node %d of the controller has an observation, an action or a successor that does not exist", i)
		}
		rowOf[i], f.rows[n.Observation] = size, append(f.rows[n.Observation], size)
		size += int32(len(states[n.Observation]))
	}
	for _, n := range nodes {
		k := m.Choice(states[n.Observation][0], n.Action)
		for _, s := range states[n.Observation] {
			next := slices.Clone(m.Choices[s][k].Next)
			for i, t := range next {
				if at := slices.IndexFunc(n.Next, func(to int32) bool { return nodes[to].Observation == m.Observation[t.State] }); at >= 0 {
					next[i].State = rowOf[n.Next[at]] + f.rank[t.State]
				}
			}
			steps = append(steps, pomdp.Choice{Own: p.rewards[int(p.first[s])+k], Next: next})
		}
	}
	f.values, _ = p.enclose(ctx, len(steps), func(i int, values []float64) float64 { return steps[i].Own + p.discount*steps[i].Expect(values) })
	return f, nil
}
