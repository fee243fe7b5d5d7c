package blocktree

import "math"

// Strategy decides for one attacker. A tree calls it from one goroutine.
type Strategy interface {
	// Act answers the attacker's own new block, or a rival's that made the public chain longer.
	Act(View) Move
}

// View is what an attacker knows when it must act. It shows nobody else's hidden blocks.
type View struct {
	Mined  bool // it has just mined; otherwise the public chain has just grown
	Tie    bool // several public branches are equally long
	Hidden int  // its unpublished blocks
	Lead   int  // by how much its whole branch is longer than the public chain
}

// Move is [Wait], [Adopt], [Follow] or the result of [Publish].
type Move int

// The moves that publish nothing.
const (
	// Wait keeps the attacker on its branch.
	Wait Move = 0

	// Adopt gives that up, even in a tie, for the oldest of the longest public chains.
	Adopt Move = -1

	// Follow adopts too. The attacker then mines wherever an honest miner
	// would, and is not asked again until it has found a block.
	Follow Move = -2
)

// Publish returns the move that publishes the k oldest hidden blocks, or all if there are fewer.
func Publish(k int) Move { return Move(max(k, 0)) }

// NoCap is the cap of an attacker who may hide any number of blocks.
const NoCap = math.MaxInt

// Selfish is basic selfish mining, the strategy of Eyal and Sirer.
type Selfish struct {
	Cap int // it publishes on reaching this many hidden blocks: the paper's N. With 1 it is honest
}

// Act implements [Strategy].
func (s Selfish) Act(v View) Move {
	if v.Mined {
		if winsTie := v.Tie && v.Hidden == 1; winsTie || v.Hidden >= s.Cap {
			return Publish(v.Hidden)
		}
		return Wait
	}
	switch {
	case v.Lead < 0:
		return Follow
	case v.Lead <= 1:
		return Publish(v.Hidden) // any later, and it risks the whole branch
	}
	return Wait
}
