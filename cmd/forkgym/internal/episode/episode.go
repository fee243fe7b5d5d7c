// Package episode plays the first slots of an episode, and tells each in words and as a tree of blocks.
package episode

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/shadow"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// MaxSlots is the longest episode that is drawn.
const MaxSlots = 500

// The miners' letters in a picture.
const (
	alice     = 'A'
	henry     = 'H'
	attackers = "ABCDEFGI"
)

// Episode is a frame for each slot.
type Episode struct {
	Frames []Frame
	miners []miner // from the top row of a drawing to the bottom; nil in a defined game, whose frames have no tree
}

type miner struct {
	letter byte
	name   string
}

var bob = miner{'B', "Bob"}

// Frame is the game after a slot.
type Frame struct {
	Story       string  // what happened in the slot
	Situation   string  // what Alice sees now
	Secret      string  // what she cannot see, besides blocks
	Own, Others float64 // what she believes settled so far

	picture env.Picture
	tree    tree
	first   int // the lowest height that is drawn
}

// Play plays an episode with a seed, as an [env.Env] does.
func Play(ctx context.Context, config env.Config, policy agents.Policy, seed uint64, slots int) (*Episode, error) {
	config.View, config.EpisodeLength = env.View{Full: true}, slots
	game, err := env.NewBatch(config, 1, env.Disabled)
	if err != nil {
		return nil, err
	}
	player, err := shadow.Lead(config, policy, 1, seed)
	if err != nil {
		return nil, err
	}
	seen, glossary := slices.Clone(game.Reset(seed).Observation(0)), words.For(config.Whole())
	e, f := &Episode{}, Frame{tree: newTree()}
	f.picture, _ = game.Picture(0) // it has been reset
	if !config.Whole().Defined() {
		e.miners = minersOf(f.picture, config.Whole().Alone())
	}
	for len(e.Frames) < slots {
		actions, err := player.Choose()
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		steps, err := game.Step(actions)
		if err := cmp.Or(err, player.Step(actions)); err != nil {
			return nil, err
		}
		step := steps.Lane(0)
		slot := words.Slot{Before: seen, After: step.Observation, Action: step.Info.Played, Facts: step.Info.Facts}
		seen, f.Own, f.Others = slot.After, f.Own+slot.Own, f.Others+slot.Others
		f.picture, _ = game.Picture(0)
		f.Secret, f.Situation = f.picture.Secret, "She sees "+glossary.Situation(seen)+"."
		if race := glossary.Race(seen); race != nil {
			f.Situation = fmt.Sprintf("As she sees it, she is %v.", race)
		}
		if e.miners == nil {
			f.Story = glossary.Tell("Alice", slot)
		} else if !e.follow(&f, slot, glossary.Move(slot.Before, slot.Action)) {
			return nil, fmt.Errorf("cannot draw slot %d of the episode with seed %d as a tree: draw fewer slots, or try another seed", len(e.Frames)+1, seed)
		}
		e.Frames = append(e.Frames, f)
	}
	return e, nil
}

// follow grows a frame's tree by a slot, and tells what changed. It reports whether the picture fits the tree.
func (e *Episode) follow(f *Frame, slot words.Slot, move words.Move) bool {
	before, o := f.tree, mining.ObservationOf(slot.After)
	f.tree.blocks = slices.Clone(before.blocks)
	if move.Kind == words.Adopt {
		f.tree.adopt()
	}
	settled := int(f.Own + f.Others)
	if !f.tree.grow(sight{f.picture.Chains, settled + o.Public, settled, int(f.Own)}) {
		return false
	}
	// Bob, unlike a seat, answers within the slot. A fresh public block that nobody mined is his answer to Henry's.
	if o.Fork == mining.Relevant && len(f.tree.blocks) == len(before.blocks) && slices.Contains(e.miners, bob) {
		tied := move.Kind == words.Match || move.Kind != words.Adopt && mining.ObservationOf(slot.Before).Fork.AliceTied()
		f.tree.addOverridden(before.public, tied)
	}
	f.Story, f.first = e.tell(move, &before, &f.tree), f.tree.scroll(f.first)
	return true
}

// minersOf lists who takes part. The paper's game has a chain for Bob even where he has no power.
func minersOf(picture env.Picture, lone bool) []miner {
	miners := []miner{{alice, "Alice"}, {henry, "Henry"}}
	for _, c := range picture.Chains[1:] {
		if c.Owner != "" && (c.Name != bob.name || !lone) {
			miners = append(miners, miner{c.Owner[0], strings.ToUpper(c.Name[:1]) + c.Name[1:]})
		}
	}
	return miners
}

func (e *Episode) row(letter byte) int {
	return slices.IndexFunc(e.miners, func(m miner) bool { return m.letter == letter })
}

// tell puts the change of the tree in one slot into words.
func (e *Episode) tell(move words.Move, before, now *tree) string {
	verb := map[words.Kind]string{words.Adopt: "adopts", words.Wait: "waits", words.Match: "matches with", words.Override: "overrides with", words.Reveal: "reveals"}[move.Kind]
	if move.Blocks > 0 {
		verb += " " + words.Count(move.Blocks, "block")
	}
	story := []string{"Alice " + verb + "."}

	if len(now.blocks) == len(before.blocks) {
		story = append(story, "No block is mined.")
	} else if b := now.blocks[len(before.blocks)]; b.published {
		story = append(story, e.miners[e.row(b.miner)].name+" mines a block.")
	} else {
		story = append(story, e.miners[e.row(b.miner)].name+" mines a block, and hides it.")
	}

	released, lost := map[byte]int{}, map[byte]int{}
	for i, b := range now.blocks {
		old := i < len(before.blocks)
		if old && b.published && !before.blocks[i].published {
			released[b.miner]++
		}
		if now.lost(i) && (!old || !before.lost(i)) {
			lost[b.miner]++
		}
	}
	for _, m := range e.miners {
		if m.letter != alice && released[m.letter] > 0 {
			story = append(story, fmt.Sprintf("%s publishes %s.", m.name, words.Count(released[m.letter], "hidden block")))
		}
	}
	var losses []string
	for _, m := range e.miners {
		if lost[m.letter] > 0 {
			losses = append(losses, fmt.Sprintf("%s of %s's", words.Count(lost[m.letter], "block"), m.name))
		}
	}
	if losses != nil {
		story = append(story, "Lost: "+strings.Join(losses, ", ")+".")
	}
	if paid := now.blocks[now.root].height - before.blocks[before.root].height; paid > 0 {
		story = append(story, fmt.Sprintf("Paid: %s.", words.Count(paid, "block")))
	}
	return strings.Join(story, " ")
}
