package blocktree_test

import (
	"context"
	"fmt"
	"log"

	"github.com/forkgym/forkgym/env/blocktree"
)

// stubborn mines selfishly, but does not give up a branch that is one block behind.
type stubborn struct{ blocktree.Selfish }

func (s stubborn) Act(v blocktree.View) blocktree.Move {
	if !v.Mined && v.Lead == -1 && v.Hidden > 0 {
		return blocktree.Wait
	}
	return s.Selfish.Act(v)
}

func Example() {
	selfish := blocktree.Selfish{Cap: 4}
	tree, err := blocktree.New(blocktree.Config{
		Attackers: []blocktree.Attacker{{Power: 0.3, Strategy: stubborn{selfish}}, {Power: 0.3, Strategy: selfish}},
		Ties:      blocktree.EvenTies(),
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
	if err := tree.Mine(context.Background(), 100_000); err != nil {
		log.Fatal(err)
	}
	tally := tree.Tally()
	fmt.Println("paid", tally.Paid, "orphaned", tally.Orphaned)
	// Output: paid [21627 22055 22876] orphaned [8208 8077 17156]
}
