package blocktree

import (
	"errors"
	"slices"
)

// maxPending bounds a tree's memory, however long it runs.
const maxPending = 1 << 20

// ErrRunaway ends a run in which the miners no longer come to agree, as when an
// attacker without a cap mines faster than the public chain grows.
var ErrRunaway = errors.New("the miners have not agreed on a block for over a million blocks: lower the cap, so that attackers must publish")

// Tally counts a tree's blocks by their fate.
type Tally struct {
	Mined    int64   // all blocks
	Paid     []int64 // by miner: the blocks that everybody builds on
	Orphaned []int64 // by miner: the blocks off that chain, and older than its tip
	Pending  int64   // the rest
}

// Tally returns the counts so far.
func (t *Tree) Tally() Tally {
	pending := t.blocks[1:]
	tally := Tally{Paid: slices.Clone(t.paid), Pending: int64(len(pending))}
	for miner, mined := range t.mined {
		tally.Mined += mined
		tally.Orphaned = append(tally.Orphaned, mined-t.paid[miner])
	}
	for _, b := range pending {
		tally.Orphaned[b.miner]--
	}
	return tally
}

// settle pays the chain that everybody builds on, and forgets all that is older than its tip.
func (t *Tree) settle() {
	root := t.public[0].tip
	for _, b := range t.public {
		root = t.fork(root, b.tip)
	}
	for _, a := range t.attackers {
		if !a.follows() {
			root = t.fork(root, a.tip)
		}
	}
	for at := root; at != 0; at = t.blocks[at].parent {
		t.paid[t.blocks[at].miner]++
	}

	// A younger orphan may lose its parent here, but no tip leads to it.
	t.blocks = slices.Delete(t.blocks, 0, int(root))
	for i := range t.blocks {
		t.blocks[i].parent -= root
	}
	for i := range t.public {
		t.public[i].tip -= root
	}
	for i := range t.attackers {
		t.attackers[i].tip -= root // a follower's means nothing
	}
}
