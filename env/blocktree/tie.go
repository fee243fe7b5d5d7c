package blocktree

import "slices"

// branch is one of the longest published chains.
type branch struct {
	tip   int32
	owner int32 // in a tie: the attacker who has a stake in it, or else Henry
}

func (t *Tree) tied() bool { return len(t.public) > 1 }

// match puts an attacker's branch beside the public chain.
func (t *Tree) match(miner, tip int32) {
	first := &t.public[0]
	if !t.tied() {
		first.owner = t.stakeholder(first.tip, t.fork(first.tip, tip))
	}
	if first.owner == miner {
		first.owner = t.henry // nobody backs two branches
	}
	t.public = append(t.public, branch{tip, miner})
}

// stakeholder returns the attacker who mined last on a chain above a fork, or Henry if none did.
func (t *Tree) stakeholder(tip, fork int32) int32 {
	for ; tip != fork; tip = t.blocks[tip].parent {
		if miner := t.blocks[tip].miner; miner != t.henry {
			return miner
		}
	}
	return t.henry
}

// withdraw takes out of a tie the branch that an attacker published, if there is one.
func (t *Tree) withdraw(miner int32) {
	t.public = slices.DeleteFunc(t.public, func(b branch) bool { return t.blocks[b.tip].miner == miner })
}

// drawBranch returns the index of the tied branch that a miner picks, if it has the choice.
func (t *Tree) drawBranch(miner int32) int {
	if miner != t.henry {
		if own := slices.IndexFunc(t.public, func(b branch) bool { return b.owner == miner }); own >= 0 {
			return own
		}
	}
	draw := t.random.Float64()
	for i := 1; i < len(t.public); i++ {
		draw -= t.appeal(t.public[i])
		if draw < 0 {
			return i
		}
	}
	return 0
}

// appeal returns the share of uninvolved power that picks a tied branch other
// than the first, which gets the rest.
func (t *Tree) appeal(b branch) float64 {
	switch {
	case len(t.attackers) > 2:
		return 1 / float64(len(t.public))
	case len(t.public) == 3:
		return t.ties.Theta[b.owner]
	case t.public[0].owner == t.henry:
		return t.ties.Gamma[b.owner]
	}
	return t.ties.Beta(int(b.owner))
}
