package env

import (
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/pomdp/mining"
)

var forkStories = map[mining.Fork]string{
	mining.Irrelevant:    "no tie",
	mining.Relevant:      "no tie, but the newest public block can still be matched",
	mining.TieAliceBob:   "Alice and Bob are tied",
	mining.TieAliceHenry: "Alice and Henry are tied",
	mining.TieBobHenry:   "Bob and Henry are tied",
	mining.TieOfThree:    "Alice, Bob and Henry are tied",
}

// Render draws a lane's branches as text, from the start of the round, o.
// [A] is a published block of Alice's and (A) a hidden one; B is Bob, H is Henry.
// Without the full view it shows only what Alice sees: no Bob, and [?] for
// public blocks, since she cannot tell who mined them. The game counts Henry's
// blocks in a chain but not their places, so they are drawn first.
func (b *Batch) Render(lane int) (string, error) {
	if err := b.checkLane(lane); err != nil {
		return "", err
	}
	s := b.State(lane)
	var text strings.Builder
	fmt.Fprintf(&text, "slot %d, fork %v: %s\n", uint64(b.config.EpisodeLength)-(b.lanes[lane].end-b.clock), s.Fork, forkStories[s.Fork])
	draw := func(name, blocks string) { fmt.Fprintf(&text, "%-6s o%s\n", name, blocks) }
	if b.config.View.Full {
		draw("Alice", drawBranch("A", s.Alice))
		draw("public", drawBranch(" ABH"[s.Owner:s.Owner+1], mining.Branch{Chain: s.Public}))
		draw("Bob", drawBranch("B", s.Bob))
	} else {
		o := s.Observe()
		draw("Alice", drawBlocks("A", o.Honest, o.Published, o.Hidden))
		draw("public", strings.Repeat("-[?]", o.Public))
	}
	return text.String(), nil
}

func drawBranch(owner string, b mining.Branch) string {
	return drawBlocks(owner, int(b.Honest), int(b.Length), int(b.Hidden))
}

func drawBlocks(owner string, honest, published, hidden int) string {
	return strings.Repeat("-[H]", honest) + strings.Repeat("-["+owner+"]", published-honest) + strings.Repeat("-("+owner+")", hidden)
}
