package blocktree

import (
	"context"
	"math"

	"github.com/forkgym/forkgym/internal/random"
)

// Tree is a network of miners with the blocks that they still contend for. It serves one goroutine.
type Tree struct {
	attackers []attacker
	henry     int32 // his number
	ties      Ties
	bounds    []float64 // the running sums of the attackers' powers
	random    random.Stream
	next      int32 // who mines next. Drawn a block early, it is ready when the processor must branch on it

	blocks []block  // in the order of mining. The first is the newest that is paid
	public []branch // the longest published branches, oldest first. Two or more are a tie
	height int64    // their length, counted from the first block ever
	fresh  bool     // no time has passed since the height rose, so a match still counts

	mined, paid []int64 // by miner
}

// block names its parent by its index, which is lower than the block's own.
type block struct{ parent, miner int32 }

type attacker struct {
	strategy Strategy
	tip      int32 // the block that it mines on
	height   int64 // of the tip
	hidden   int   // how many blocks up to the tip are unpublished
	answered int64 // the public height at its last move, or else following
}

// following marks an attacker that has no tip of its own, and need not hear of any height.
const following = math.MaxInt64

func (a *attacker) follows() bool { return a.answered == following }

// New returns a tree without blocks. Its draws follow from the seed alone.
func New(config Config, seed uint64) (*Tree, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	n := len(config.Attackers)
	t := &Tree{
		henry: int32(n), ties: config.Ties, random: random.New(seed),
		blocks: make([]block, 1, 2*stride), public: make([]branch, 1, n+1),
		mined: make([]int64, n+1), paid: make([]int64, n+1),
	}
	var sum float64
	for _, a := range config.Attackers {
		sum += a.Power
		t.bounds = append(t.bounds, sum)
		t.attackers = append(t.attackers, attacker{strategy: a.Strategy, answered: following})
	}
	t.next = t.drawMiner()
	return t, nil
}

// Mine lets the network find a number of blocks.
func (t *Tree) Mine(ctx context.Context, blocks int64) error {
	return t.run(ctx, blocks, math.MaxInt64)
}

// Grow mines until the public chain has at least the given height.
func (t *Tree) Grow(ctx context.Context, height int64) error {
	return t.run(ctx, math.MaxInt64, height)
}

// stride is how many blocks are mined between two settlements.
const stride = 2048

func (t *Tree) run(ctx context.Context, blocks, height int64) error {
	for blocks > 0 && t.height < height {
		if err := ctx.Err(); err != nil {
			return err
		}
		// A settlement reads all pending blocks, so it must be rare when they are many.
		n, batch := int64(0), min(blocks, int64(max(stride, len(t.blocks))))
		for ; n < batch && t.height < height; n++ {
			miner, on := t.next, 0
			t.next = t.drawMiner()
			if t.tied() {
				on = t.drawBranch(miner)
			}
			t.mine(miner, on)
		}
		blocks -= n
		t.settle()
		if len(t.blocks) > maxPending {
			return ErrRunaway
		}
	}
	return nil
}

func (t *Tree) drawMiner() (miner int32) {
	draw := t.random.Float64()
	for _, bound := range t.bounds {
		if draw >= bound { // counting, unlike a search, needs no branch prediction
			miner++
		}
	}
	return miner
}

// mine adds a block and lets everybody answer. A miner without a branch of its
// own puts it on the public branch with the given index.
func (t *Tree) mine(miner int32, on int) {
	t.fresh = false
	if miner == t.henry {
		t.overtake(t.add(t.public[on].tip, miner), t.height+1)
	} else {
		a := &t.attackers[miner]
		if a.follows() {
			a.tip, a.height = t.public[on].tip, t.height
		}
		a.tip = t.add(a.tip, miner)
		a.height++
		a.hidden++
		a.answered = t.height
		if move := a.strategy.Act(t.view(a, true)); move != Wait {
			t.play(miner, move)
		}
	}
	if t.fresh {
		t.spread()
	}
}

func (t *Tree) add(parent, miner int32) int32 {
	t.mined[miner]++
	t.blocks = append(t.blocks, block{parent, miner})
	return int32(len(t.blocks) - 1)
}

// spread tells the attackers of a longer public chain, until nobody makes it longer still.
func (t *Tree) spread() {
	for told := int64(-1); told != t.height; {
		told = t.height
		for i := range t.attackers {
			if a := &t.attackers[i]; a.answered < t.height {
				t.play(int32(i), a.strategy.Act(t.view(a, false)))
			}
		}
	}
}

func (t *Tree) view(a *attacker, mined bool) View {
	return View{Mined: mined, Tie: t.tied(), Hidden: a.hidden, Lead: int(a.height - t.height)}
}

func (t *Tree) play(miner int32, move Move) {
	a := &t.attackers[miner]
	if move <= Adopt {
		if t.tied() {
			t.withdraw(miner)
		}
		a.tip, a.height, a.hidden = t.public[0].tip, t.height, 0
	} else if k := min(int(move), a.hidden); k > 0 {
		a.hidden -= k
		t.publish(miner, t.ancestor(a.tip, a.hidden), a.height-int64(a.hidden))
	}
	a.answered = t.height
	if move <= Follow {
		a.answered = following
	}
}

// publish shows a block to the network, which takes no notice if it is too low or too late.
func (t *Tree) publish(miner, tip int32, height int64) {
	switch {
	case height > t.height:
		t.overtake(tip, height)
	case height == t.height && (t.fresh || t.tied()):
		t.match(miner, tip)
	}
}

func (t *Tree) overtake(tip int32, height int64) {
	t.public = t.public[:1]
	t.public[0].tip, t.height, t.fresh = tip, height, true
}

func (t *Tree) ancestor(of int32, generations int) int32 {
	for range generations {
		of = t.blocks[of].parent
	}
	return of
}

// fork returns the newest block that lies on the chains of both a and b.
func (t *Tree) fork(a, b int32) int32 {
	for a != b {
		a, b = min(a, b), t.blocks[max(a, b)].parent
	}
	return a
}
