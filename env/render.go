package env

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// Render draws a lane's branches as text, from the start of the round, o.
// [A] is a published block of Alice's and (A) a hidden one. H is Henry, and B, C
// and so on are the other attackers. Without the full view it shows only what
// Alice sees: no other attacker, and [?] for a block whose miner she cannot tell.
// Where others are tied, two branches are public.
func (b *Batch) Render(lane int) (string, error) { return b.render(lane, b.config.View.Full) }

func (b *Batch) render(lane int, full bool) (string, error) {
	if err := b.checkLane(lane); err != nil {
		return "", err
	}
	slot := uint64(b.config.EpisodeLength) - (b.lanes[lane].end - b.clock)
	return fmt.Sprintf("slot %d, %v", slot, b.kind.picture(b.player.vector(nil, lane), full)), nil
}

// picture is a state in words and chains of blocks.
type picture struct {
	caption string
	chains  []chain
}

type chain struct{ name, blocks string }

func (p picture) String() string {
	var text strings.Builder
	fmt.Fprintln(&text, p.caption)
	for _, c := range p.chains {
		fmt.Fprintf(&text, "%-6s o%s\n", c.name, c.blocks)
	}
	return text.String()
}

// drawObservation needs the letter for the blocks of her chain that are not hers, and the words for each tie.
func drawObservation(o mining.Observation, others string, ties map[mining.Fork]string) picture {
	story := cmp.Or(ties[o.Fork], "no tie")
	if o.Fork == mining.Relevant {
		story += ", but the newest public block can still be matched"
	}
	public := chain{"public", strings.Repeat("-[?]", o.Public)}
	chains := []chain{{"Alice", drawBlocks(others, "A", o.Honest, o.Published, o.Hidden)}, public}
	if o.Fork == mining.TieBobHenry || o.Fork == mining.TieOfThree {
		chains = append(chains, public)
	}
	return picture{fmt.Sprintf("fork %v: %s", o.Fork, story), chains}
}

// drawBlocks draws a branch whose first blocks are not its owner's.
func drawBlocks(others, owner string, notOwn, published, hidden int) string {
	return strings.Repeat("-["+others+"]", notOwn) + strings.Repeat("-["+owner+"]", published-notOwn) + strings.Repeat("-("+owner+")", hidden)
}
