package controller

import (
	"context"

	"github.com/forkgym/forkgym/pomdp"
)

// far is the distance from the grid at which a belief that gets a node becomes a point.
const far = 0.5

// builder turns the best policy on the grid into a controller that needs no
// oracle: it goes to the nearest point instead. Nodes and their successors are
// made as the evaluation asks for them, so there are just those that play needs.
type builder struct {
	grid   *grid
	policy []int32           // by point
	shares map[int32]float64 // of the steps, by point: an estimate
	rare   float64

	nodes  []Node
	points []int32         // by node
	nodeOf map[int32]int32 // by point
	used   [][]int32       // the points that have a node, by observation

	branches []pomdp.Branch
}

// extract returns the controller, its exact revenue, and the points at which it spends its time.
// To keep it small, a belief with less than a rare share of the steps gets no
// node of its own if another has its observation.
func (g *grid) extract(ctx context.Context, policy []int32, visits []pomdp.Visit, rare float64) ([]Node, float64, []pomdp.Visit, error) {
	b := builder{grid: g, policy: policy, rare: rare, shares: map[int32]float64{}, nodeOf: map[int32]int32{}, used: make([][]int32, g.model.Observations)}
	for _, visit := range visits {
		b.shares[visit.State] = max(b.shares[visit.State], visit.Share)
	}
	b.enter(g.model.Start, 1)
	e, err := g.model.Evaluate(ctx, func(memory, state int32) (int, int32, error) {
		node := b.nodeAt(memory, state)
		return b.nodes[node].Action, node + 1, nil
	})
	if err != nil {
		return nil, 0, nil, err
	}
	played := make([]pomdp.Visit, len(b.nodes))
	for node, point := range b.points {
		played[node] = pomdp.Visit{State: point, Action: b.nodes[node].Action}
	}
	for _, visit := range e.Visits {
		played[visit.Memory-1].Share += visit.Share
	}
	return b.nodes, e.Revenue(), played, nil
}

// nodeAt returns the node for a state's observation. The memory is the last
// node plus 1, which leaves 0 for the start.
func (b *builder) nodeAt(memory, state int32) int32 {
	if memory == 0 {
		return 0
	}
	g, from, observation := b.grid, memory-1, b.grid.model.Observation[state]
	for _, node := range b.nodes[from].Next {
		if b.nodes[node].Observation == observation {
			return node
		}
	}
	// If the node's belief had ruled the observation out, the first state that explains it stands in.
	belief, share := g.beliefs[state], 0.0
	point := b.points[from]
	b.branches = g.model.Branches(b.branches, g.beliefs[point], g.mdp.Choice(point, b.nodes[from].Action))
	for _, branch := range b.branches {
		if branch.Observation == observation {
			belief, share = branch.Belief, b.shares[point]*branch.Prob
		}
	}
	node := b.enter(belief, share)
	b.nodes[from].Next = append(b.nodes[from].Next, node)
	return node
}

// enter returns the node for a belief that has some share of the steps.
func (b *builder) enter(belief pomdp.Belief, share float64) int32 {
	g, observation := b.grid, b.grid.observation(belief)
	if used := b.used[observation]; share < b.rare && len(used) > 0 {
		point, _ := g.nearestOf(belief, used)
		return b.nodeOf[point]
	}
	point, distance := g.nearest(belief)
	if distance > far {
		point = g.add(belief)
	}
	b.shares[point] = max(b.shares[point], share)
	node, ok := b.nodeOf[point]
	if !ok {
		node = int32(len(b.nodes))
		b.nodes = append(b.nodes, Node{Observation: observation, Action: b.action(point)})
		b.points, b.nodeOf[point], b.used[observation] = append(b.points, point), node, append(b.used[observation], point)
	}
	return node
}

func (b *builder) action(point int32) int {
	if g := b.grid; g.isCorner(point) || int(point) >= len(b.policy) {
		k := g.tighten(point) // the policy may never have been here
		return g.mdp.Choices[point][k].Action
	}
	return int(b.policy[point])
}
