package controller

import (
	"context"

	"github.com/forkgym/forkgym/pomdp"
)

// builder turns a draft into a controller for the whole model. Nodes and their
// successors are made as the evaluation asks for them, so there are just those that play needs.
type builder struct {
	model *pomdp.Model

	// The plans are numbered: first the draft's nodes, then one for each observation that plays the table.
	draft    *draft
	table    []int32
	fallback []int32 // by observation: the plan for when the draft does not say

	nodes  []Node
	planOf []int32         // by node
	nodeOf map[int32]int32 // by plan
}

// extract returns a controller and its exact evaluation. Where play leaves the draft's
// core, it follows a table until it is back. With an empty draft it is that table.
func extract(ctx context.Context, m *pomdp.Model, d *draft, table []int32) ([]Node, *pomdp.Evaluation, error) {
	b := builder{model: m, draft: d, table: table, nodeOf: map[int32]int32{}}
	for o := range m.Observations {
		b.fallback = append(b.fallback, int32(len(d.nodes)+o))
	}
	for o, node := range d.busiest() {
		if node >= 0 {
			b.fallback[o] = node
		}
	}
	b.enter(0, 0)
	e, err := m.Evaluate(ctx, func(memory, state int32) (int, int32, error) {
		node := b.nodeAt(memory, state)
		return b.nodes[node].Action, node + 1, nil
	})
	return b.nodes, e, err
}

// nodeAt returns the node for a state's observation. The memory is the last
// node plus 1, which leaves 0 for the start.
func (b *builder) nodeAt(memory, state int32) int32 {
	if memory == 0 {
		return 0
	}
	from, observation := memory-1, b.model.Observation[state]
	for _, node := range b.nodes[from].Next {
		if b.nodes[node].Observation == observation {
			return node
		}
	}
	next := b.fallback[observation]
	if i := int(b.planOf[from]); i < len(b.draft.nodes) {
		n := &b.draft.nodes[i]
		if e := b.draft.move(&n.plan).exitTo(observation); e >= 0 {
			next = n.next[e]
		}
	}
	node := b.enter(next, observation)
	b.nodes[from].Next = append(b.nodes[from].Next, node)
	return node
}

// enter returns the node for a plan.
func (b *builder) enter(plan, observation int32) int32 {
	node, ok := b.nodeOf[plan]
	if !ok {
		action := int(b.table[observation])
		if d := b.draft; int(plan) < len(d.nodes) {
			action = b.model.Choices[d.core.states[observation][0]][d.nodes[plan].k].Action
		}
		node = int32(len(b.nodes))
		b.nodes, b.planOf, b.nodeOf[plan] = append(b.nodes, Node{Observation: observation, Action: action}), append(b.planOf, plan), node
	}
	return node
}
