package controller

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// edit is a change that was made, with the values that it goes by.
type edit struct {
	change *change
	values []float64 // of the node's new plan, or of the exit's new target
}

// apply makes the changes that have not proved harmful, but adds no more than room nodes. A fresh node
// goes before another target for the same exit, unless an old node has its plan. The old nodes keep their numbers.
func (d *draft) apply(changes []change, room int) (*draft, []edit) {
	nodes := slices.Clone(d.nodes)
	for i := range nodes {
		nodes[i].next = slices.Clone(nodes[i].next)
	}
	edits := map[[2]int]edit{} // by node and exit
	link := func(c *change, target int32) {
		nodes[c.node].next[c.exit], edits[[2]int{int(c.node), c.exit}] = target, edit{c, nodes[target].values}
	}
	for i := range changes {
		switch c := &changes[i]; {
		case c.harmful:
		case c.exit == whole:
			nodes[c.node].plan, edits[[2]int{int(c.node), whole}] = c.plan, edit{c, d.valuesOf(nil, &c.plan)}
		case c.target != fresh:
			link(c, c.target)
		}
	}
	byPlan := map[string]int32{}
	for i := range nodes {
		byPlan[nodes[i].key()] = int32(i)
	}
	for i := range changes {
		c := &changes[i]
		if c.target != fresh || c.harmful {
			continue
		}
		if target, ok := byPlan[c.plan.key()]; ok {
			if int(target) >= len(d.nodes) {
				link(c, target)
			}
		} else if len(nodes)-len(d.nodes) < room {
			byPlan[c.plan.key()], nodes = int32(len(nodes)), append(nodes, node{c.plan, estimates{values: d.valuesOf(nil, &c.plan)}})
			link(c, int32(len(nodes)-1))
		}
	}
	var made []edit
	for i := range changes {
		c := &changes[i]
		if e := edits[[2]int{int(c.node), c.exit}]; e.change == c {
			made = append(made, e)
		}
	}
	return newDraft(d.core, nodes, d.terms), made
}

// prune returns the draft without the nodes that have less than some share of the steps. The
// busiest of an observation's nodes always stays, and stands in for those that go.
// The nodes come in the order in which play meets them, which sweeps are quickest in.
func (d *draft) prune(least float64) *draft {
	busiest := d.busiest()
	var nodes []node
	numbers := make([]int32, len(d.nodes)) // the new ones, plus 1
	keep := func(old int32) int32 {
		if old != 0 && floats.Sum(d.nodes[old].shares) < least {
			old = busiest[d.nodes[old].observation]
		}
		if numbers[old] == 0 {
			nodes = append(nodes, d.nodes[old])
			numbers[old] = int32(len(nodes))
		}
		return numbers[old] - 1
	}
	linked := 0
	for _, root := range append([]int32{0}, busiest...) {
		if root >= 0 {
			keep(root)
		}
		for ; linked < len(nodes); linked++ {
			next := slices.Clone(nodes[linked].next)
			for i := range next {
				next[i] = keep(next[i])
			}
			nodes[linked].next = next
		}
	}
	return newDraft(d.core, nodes, d.terms)
}

// busiest returns the node with the largest share for each observation, or -1 if it has none.
func (d *draft) busiest() []int32 {
	busiest := slices.Repeat([]int32{-1}, len(d.peers))
	for o, peers := range d.peers {
		most := -1.0
		for _, peer := range peers {
			if share := floats.Sum(d.nodes[peer].shares); share > most {
				busiest[o], most = peer, share
			}
		}
	}
	return busiest
}
