package env

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// Picture is a state as chains of blocks, which grow from the start of the round.
// Without the full view it holds only what Alice sees: no other attacker's chain, and no secret.
type Picture struct {
	Slot    int     `json:"slot"`
	Caption string  `json:"caption"`
	Secret  string  `json:"secret"` // what she cannot see besides blocks, in words
	Chains  []Chain `json:"chains"` // hers first. Where others are tied, two are public. A user's rules have none
}

// Chain is one branch of a [Picture]. Miners go by letters: A is Alice, H is Henry,
// B, C and so on are the other attackers, and ? is one whom she cannot tell.
type Chain struct {
	Name   string `json:"name"`
	Owner  string `json:"owner"`  // the attacker who mines on it, or "" for a public chain
	Miners string `json:"miners"` // a letter for each block, the oldest first
	Hidden int    `json:"hidden"` // how many of the newest are unpublished
}

// String draws the picture as text: o is the start of the round, [A] a published block and (A) a hidden one.
func (p Picture) String() string { return fmt.Sprintf("slot %d, %s", p.Slot, p.text()) }

// text leaves out the slot, which is no part of a state.
func (p Picture) text() string {
	var text strings.Builder
	text.WriteString(p.Caption)
	if p.Secret != "" {
		text.WriteString("; " + p.Secret)
	}
	for _, c := range p.Chains {
		fmt.Fprintf(&text, "\n%-6s o", c.Name)
		for i, miner := range c.Miners {
			if i < len(c.Miners)-c.Hidden {
				fmt.Fprintf(&text, "-[%c]", miner)
			} else {
				fmt.Fprintf(&text, "-(%c)", miner)
			}
		}
	}
	return text.String() + "\n"
}

// Picture returns a lane's branches, as far as the batch's view shows them.
func (b *Batch) Picture(lane int) (Picture, error) { return b.picture(lane, b.config.View.Full) }

func (b *Batch) picture(lane int, full bool) (Picture, error) {
	if err := b.checkLane(lane); err != nil {
		return Picture{}, err
	}
	p := b.kind.picture(b.player.vector(nil, lane), full)
	p.Slot = b.config.EpisodeLength - int(b.lanes[lane].end-b.clock)
	return p, nil
}

// PictureOf returns the picture of a state, by its number in the compiled game that the batch plays.
func (b *Batch) PictureOf(game *Model, state int32) Picture {
	return b.kind.picture(game.Vector(nil, state), b.config.View.Full)
}

// Render draws a lane's [Picture] as text.
func (b *Batch) Render(lane int) (string, error) { return rendered(b.Picture(lane)) }

func rendered(p Picture, err error) (string, error) {
	if err != nil {
		return "", err
	}
	return p.String(), nil
}

// drawObservation needs the letter for the blocks of her chain that are not hers, and the words for each tie.
func drawObservation(o mining.Observation, others string, ties map[mining.Fork]string) Picture {
	story := cmp.Or(ties[o.Fork], "no tie")
	if o.Fork == mining.Relevant {
		story += ", but the newest public block can still be matched"
	}
	public := publicChain(strings.Repeat("?", o.Public))
	chains := []Chain{{"Alice", "A", blocks(others, o.Honest, "A", o.Published+o.Hidden), o.Hidden}, public}
	if o.Fork == mining.TieBobHenry || o.Fork == mining.TieOfThree {
		chains = append(chains, public)
	}
	return Picture{Caption: fmt.Sprintf("fork %v: %s", o.Fork, story), Chains: chains}
}

func publicChain(miners string) Chain { return Chain{Name: "public", Miners: miners} }

// blocks returns the miners of a branch whose first blocks are not its owner's.
func blocks(others string, notOwn int, owner string, length int) string {
	return strings.Repeat(others, notOwn) + strings.Repeat(owner, length-notOwn)
}
