package episode

import (
	"slices"
	"strings"

	"github.com/forkgym/forkgym/env"
)

// none is the index of no block.
const none = -1

// block is a block of the tree. Its parent comes before it.
type block struct {
	miner     byte // its letter
	parent    int
	orParent  int // another that may be its parent, if the game does not record which of two it is
	height    int
	published bool
	live      bool // somebody's chain passes through it, or it has been paid
}

// tree is every block of an episode so far.
//
// A state counts each miner's blocks on each chain, and keeps neither their order nor those that were paid
// or lost. But a slot adds one block at most, so the tree follows from the pictures of one state after another.
type tree struct {
	blocks []block
	root   int   // where the round began
	public int   // a tip of the public chain
	ends   []int // the tips of all chains, with Alice's first
}

func newTree() tree {
	return tree{blocks: []block{{parent: none, orParent: none, published: true, live: true}}, ends: []int{0, 0}}
}

// sight is what is known of the tree after a slot. The first chain is Alice's.
type sight struct {
	chains       []env.Chain
	public       int // the height of the public chain
	settled, own int // the height of the last block that Alice believes settled, and her blocks up to it
}

// adopt gives up what only Alice stands on, so that a new block is not taken for one of those.
func (t *tree) adopt() { t.keep(t.ends[1:]) }

// grow makes the tree agree with a sight, by one new block if need be. It reports whether that is possible.
func (t *tree) grow(s sight) bool {
	if t.fit(s) {
		return true
	}
	// Henry's block on an attacker's looks like the reverse, but no attacker leaves a tied block of its own. So he comes first.
	for _, miner := range []byte(string(henry) + attackers) {
		var fits []tree
		for _, parent := range t.open(t.root) {
			grown := *t
			grown.blocks = append(slices.Clone(t.blocks), block{miner: miner, parent: parent, orParent: none, height: t.blocks[parent].height + 1, live: true})
			if grown.fit(s) {
				fits = append(fits, grown)
			}
		}
		if len(fits) == 0 {
			continue
		}
		// A block that ends a tie of others, and is paid at once, leaves no trace of the side that it took.
		*t = fits[0]
		if len(fits) > 1 && t.root == len(t.blocks)-1 {
			t.blocks[t.root].orParent = fits[1].blocks[t.root].parent
		}
		return true
	}
	return false
}

// addOverridden adds a block of Henry's that no state shows, since it was overridden in its own slot.
// He mined it on the old public chain, or on Alice's if that was public too.
func (t *tree) addOverridden(oldPublic int, onAlice bool) {
	b := block{miner: henry, parent: oldPublic, orParent: none, height: t.blocks[t.public].height - 1, published: true}
	hers := t.ancestor(t.ends[0], b.height-1)
	if t.blocks[oldPublic].height < b.height-1 {
		b.parent = hers
	} else if onAlice && hers != oldPublic {
		b.orParent = hers
	}
	t.blocks = append(t.blocks, b)
}

// open lists a block and the live ones above it: first the public chain's, and otherwise the newest.
func (t *tree) open(from int) []int {
	var public, others []int
	for i := len(t.blocks) - 1; i >= from; i-- {
		if !t.blocks[i].live || t.ancestor(i, t.blocks[from].height) != from {
			continue
		}
		if t.ancestor(t.public, t.blocks[i].height) == i {
			public = append(public, i)
		} else {
			others = append(others, i)
		}
	}
	return append(public, others...)
}

// ancestor returns the block at a height on another's chain, or that block itself if it is no higher.
func (t *tree) ancestor(i, height int) int {
	for t.blocks[i].height > height {
		i = t.blocks[i].parent
	}
	return i
}

// miners returns the letters of the blocks above a height on a chain, sorted.
func (t *tree) miners(tip, above int) []byte {
	var letters []byte
	for i := tip; t.blocks[i].height > above; i = t.blocks[i].parent {
		letters = append(letters, t.blocks[i].miner)
	}
	slices.Sort(letters)
	return letters
}

// fit looks for a start of the round from which all chains of the sight are there, and takes it.
func (t *tree) fit(s sight) bool {
	public := slices.IndexFunc(s.chains, func(c env.Chain) bool { return c.Owner == "" })
	height := s.public - len(s.chains[public].Miners)
	for _, root := range t.open(t.root) {
		if t.blocks[root].height != height {
			continue
		}
		if tips := t.tips(root, s.chains); tips != nil && strings.Count(string(t.miners(t.ancestor(tips[0], s.settled), 0)), string(alice)) == s.own {
			t.keep(tips)
			for i, c := range s.chains {
				t.publish(t.ancestor(tips[i], t.blocks[tips[i]].height-c.Hidden))
			}
			t.root, t.public, t.ends = root, tips[public], tips
			return true
		}
	}
	return false
}

// tips returns the block on which each chain ends, or nil if one is not there. Tied public chains end on different blocks.
func (t *tree) tips(root int, chains []env.Chain) (tips []int) {
	open := t.open(root)
	for _, c := range chains {
		want := slices.Sorted(slices.Values([]byte(c.Miners)))
		at := slices.IndexFunc(open, func(tip int) bool {
			for i, other := range tips {
				if other == tip && chains[i].Owner == c.Owner {
					return false
				}
			}
			return slices.Equal(t.miners(tip, t.blocks[root].height), want) && t.hides(tip, c.Hidden)
		})
		if at < 0 {
			return nil
		}
		tips = append(tips, open[at])
	}
	return tips
}

// hides reports whether none of the last blocks of a chain has been published.
func (t *tree) hides(tip, last int) bool {
	for i := tip; last > 0; i, last = t.blocks[i].parent, last-1 {
		if t.blocks[i].published {
			return false
		}
	}
	return true
}

// keep loses the blocks of this round that lead to none of the tips.
func (t *tree) keep(tips []int) {
	for _, i := range t.open(t.root) {
		t.blocks[i].live = slices.ContainsFunc(tips, func(tip int) bool { return t.ancestor(tip, t.blocks[i].height) == i })
	}
}

func (t *tree) publish(tip int) {
	for i := tip; !t.blocks[i].published; i = t.blocks[i].parent {
		t.blocks[i].published = true
	}
}

// lost reports whether a block is known to have no future.
func (t *tree) lost(i int) bool {
	return !t.blocks[i].live && !slices.ContainsFunc(t.blocks[i:], func(b block) bool { return b.live && b.orParent == i })
}

// unsure reports whether a paid block is one of two in a tie, of which the game does not record the winner.
func (t *tree) unsure(i int) bool {
	child := t.ancestor(t.root, t.blocks[i].height+1)
	return child != i && t.blocks[child].orParent != none
}
