package controller

import (
	"context"
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/internal/anderson"
)

// draft is a controller on the core, with estimates of where it spends its time and
// what each state is worth to each node. The controller starts on the first node.
//
// In each step a draft may be restarted at home: on the nodes and in the states where the grid's
// best policy spends its time. So every node is in play and has finite values, even while a
// flaw leads into a loop that would hold play for good.
type draft struct {
	core    *core
	nodes   []node
	revenue float64
	terms

	estimates // those of the nodes, end to end

	// By observation: its nodes, and their values with a row for each place.
	peers  [][]int32
	tables [][]float64
}

// terms are what a draft's game has that the true one has not.
type terms struct {
	restart float64 // the chance in each step
	fine    float64 // in blocks, for leaving the core
}

// estimates have an entry for each place.
type estimates struct {
	values  []float64 // relative, at the draft's revenue
	shares  []float64 // of the steps
	pending []float64 // flow that has arrived, and is yet to be passed on
	home    []float64 // the chance that a restart leads here
}

// plan is what a node does: a choice, and a node to go to after each of its exits.
type plan struct {
	observation int32
	k           int
	next        []int32
}

type node struct {
	plan
	estimates
}

func (d *draft) move(p *plan) *move { return &d.core.moves[p.observation][p.k] }

// key is the same for equal plans.
func (p *plan) key() string {
	key := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(p.observation)), uint64(p.k))
	for _, next := range p.next {
		key = binary.AppendUvarint(key, uint64(next))
	}
	return string(key)
}

// newDraft takes over a list of nodes. It starts from a copy of the estimates that they have.
func newDraft(c *core, nodes []node, terms terms) *draft {
	d, size := &draft{core: c, nodes: nodes, terms: terms, peers: make([][]int32, len(c.states))}, 0
	for i, n := range nodes {
		d.peers[n.observation] = append(d.peers[n.observation], int32(i))
		size += len(c.states[n.observation])
	}
	d.estimates = estimates{make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)}
	at := 0
	for i := range nodes {
		n := &nodes[i]
		end := at + len(c.states[n.observation])
		copy(d.values[at:end], n.values)
		copy(d.pending[at:end], n.pending)
		copy(d.home[at:end], n.home)
		n.estimates, at = estimates{d.values[at:end], d.shares[at:end], d.pending[at:end], d.home[at:end]}, end
	}
	floats.Scale(1/floats.Sum(d.home), d.home)
	floats.AddScaled(d.pending, max(1-floats.Sum(d.pending), 0), d.home)
	return d
}

// settle repeats a sweep, which changes x, until the change that it reports is below a tolerance.
// It may give up: a poor estimate can make a poor controller, but no wrong bound.
func settle(ctx context.Context, x []float64, tolerance float64, sweep func() float64) {
	const sweepsPerLeap, maxSweeps = 4, 60
	accelerator := anderson.New(x)
	for sweeps := 1; sweep() >= tolerance && sweeps < maxSweeps && ctx.Err() == nil; sweeps++ {
		if sweeps%sweepsPerLeap == 0 {
			accelerator.Leap(x)
		}
	}
}

// flow is a Gauss–Seidel sweep for the shares and the revenue. It returns how much the shares changed.
func (d *draft) flow() (change float64) {
	var own, blocks, lost float64
	for i := range d.nodes {
		n := &d.nodes[i]
		mv := d.move(&n.plan)
		change += floats.Distance(n.pending, n.shares, 1)
		copy(n.shares, n.pending)
		clear(n.pending)
		own, blocks, lost = own+floats.Dot(n.shares, mv.own), blocks+floats.Dot(n.shares, mv.blocks), lost+floats.Dot(n.shares, mv.lost)
		for e, next := range n.next {
			mv.exits[e].carry(d.nodes[next].pending, n.shares, 1-d.restart)
		}
	}
	total := floats.Sum(d.shares)
	floats.AddScaled(d.pending, lost+d.restart*(total-lost), d.home)
	d.revenue = (own - d.fine*lost) / blocks
	return change / total
}

// backUp is a Gauss–Seidel sweep for the values, which are 0 at home.
// It returns how much they changed, on average over the steps.
func (d *draft) backUp() (change float64) {
	var fresh []float64
	for i := len(d.nodes) - 1; i >= 0; i-- {
		n := &d.nodes[i]
		fresh = d.valuesOf(fresh, &n.plan)
		for place, value := range fresh {
			change += n.shares[place] * math.Abs(value-n.values[place])
		}
		copy(n.values, fresh)
	}
	floats.AddConst(-floats.Dot(d.values, d.home), d.values)
	return change
}

// valuesOf returns what a plan is worth in each place. It reuses dst.
func (d *draft) valuesOf(dst []float64, p *plan) []float64 {
	mv := d.move(p)
	goOn := 1 - d.restart
	dst = append(dst[:0], mv.own...)
	floats.AddScaled(dst, -d.revenue, mv.blocks)
	floats.AddScaled(dst, -d.fine, mv.lost)
	for e, next := range p.next {
		values := d.nodes[next].values
		for _, l := range mv.exits[e].links {
			dst[l.from] += goOn * l.prob * values[l.to]
		}
	}
	return dst
}

// measure works out the shares and the revenue.
func (d *draft) measure(ctx context.Context, tolerance float64) {
	settle(ctx, d.pending, 10*tolerance, d.flow) // shares matter less than values
	for _, weights := range [][]float64{d.shares, d.pending} {
		for i, weight := range weights {
			if weight < 1e-30 { // a leap may overshoot, and denormal numbers are slow
				weights[i] = 0
			}
		}
		floats.Scale(1/floats.Sum(weights), weights)
	}
}

// appraise works out the values of a draft that has been measured.
func (d *draft) appraise(ctx context.Context, tolerance float64) {
	settle(ctx, d.values, tolerance, d.backUp)
	d.tables = make([][]float64, len(d.peers))
	for o, peers := range d.peers {
		d.tables[o] = make([]float64, len(peers)*len(d.core.states[o]))
		for column, peer := range peers {
			for place, value := range d.nodes[peer].values {
				d.tables[o][place*len(peers)+column] = value
			}
		}
	}
}
