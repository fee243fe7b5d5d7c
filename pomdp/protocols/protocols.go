// Package protocols holds the chain protocols that Alice can attack alone, with the whole
// state in view. docs/protocols.md states their rules. In a step she acts, and then one block is mined.
//
// To add a protocol, write its file, and give it a line in [All].
package protocols

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/internal/caps"
	"github.com/forkgym/forkgym/internal/suggest"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// All returns the protocols.
func All() []Protocol {
	return []Protocol{
		{"nakamoto", []string{"gamma1", "stale", "finality"}, nakamoto},                 // the longest chain wins, as in Bitcoin
		{"uniform-ties", []string{"stale", "finality"}, uniformTies},                    // miners pick a branch of a tie at random
		{"reward-splitting", []string{"gamma1", "window"}, rewardSplitting},             // blocks of one height share its reward evenly
		{"proportional-splitting", []string{"gamma1", "window"}, proportionalSplitting}, // blocks of one height share its reward by power
		{"publish-or-perish", []string{"lead"}, publishOrPerish},                        // blocks that are published late weigh nothing
	}
}

// Protocol is a chain's way to pick a branch and to pay for blocks.
type Protocol struct {
	Name string
	Keys []string // the parameters that it uses besides alice and cap, as a game's JSON names them

	define func(ctx context.Context, name string, p Params) (*rules.Table, error)
}

// Lookup finds a protocol by its name, in any letter case.
func Lookup(name string) (Protocol, error) {
	var names []string
	for _, p := range All() {
		if strings.EqualFold(name, p.Name) {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Protocol{}, suggest.Unknown("protocol", name, names)
}

// Define returns the protocol's table. It ignores the parameters that the protocol does not use.
func (p Protocol) Define(ctx context.Context, params Params) (*rules.Table, error) {
	if err := params.Validate(); err != nil {
		return nil, err
	}
	table, err := p.define(ctx, p.Name, params)
	if errors.Is(err, pomdp.ErrTooLarge) {
		err = fmt.Errorf("%s with cap %d is %w: the limit is %d states, so lower the cap", p.Name, params.Cap, pomdp.ErrTooLarge, rules.MaxStates)
	}
	return table, err
}

// Params are the parameters of all protocols. Start from [Default].
type Params struct {
	Alice    float64 // her share of the power: α
	Cap      int     // neither branch grows longer than this
	Gamma1   float64 // the share of Henry's power that picks her branch in a tie: γ
	Stale    float64 // the chance that a block of Henry's is lost to delay
	Finality int     // the most blocks that nodes will replace; 0 for no limit
	Window   int     // an orphan shares a reward if the chain names it fewer than this many heights later
	Lead     int     // a branch that is this much longer wins, whatever it weighs
}

// Default returns the parameters that are taken where none are given.
func Default() Params { return Params{Alice: 0.3, Cap: 20, Gamma1: 0.5, Window: 6, Lead: 3} }

// Validate returns an error that names the first parameter out of range.
func (p Params) Validate() error {
	const maxWindow = 32
	switch {
	case !(p.Alice > 0 && p.Alice < 1):
		return fmt.Errorf("alice is %v: it must be a share above 0 and below 1", p.Alice)
	case p.Cap < 1 || p.Cap > caps.Largest:
		return fmt.Errorf("cap is %d: it must be from 1 to %d", p.Cap, caps.Largest)
	case !(p.Gamma1 >= 0 && p.Gamma1 <= 1):
		return fmt.Errorf("gamma1 is %v: it must be a share from 0 to 1", p.Gamma1)
	case !(p.Stale >= 0 && p.Stale < 1):
		return fmt.Errorf("stale is %v: it must be a share from 0 to below 1", p.Stale)
	case p.Finality < 0:
		return fmt.Errorf("finality is %d: it must be a number of blocks, or 0 for none", p.Finality)
	case p.Window < 1 || p.Window > maxWindow:
		return fmt.Errorf("window is %d: it must be from 1 to %d heights", p.Window, maxWindow)
	case p.Lead < 1:
		return fmt.Errorf("lead is %d: it must be at least 1 block", p.Lead)
	}
	return nil
}

// Alice's actions, in every protocol.
const (
	wait     = iota // publish nothing
	override        // publish just enough to win
	match           // publish just enough to tie
	adopt           // give up her branch
)

// define adds what all protocols share: the actions, the start, the cap and honest play.
// An observation opens with a and h, the lengths of her branch and of the public one.
func define[S comparable](ctx context.Context, p Params, d rules.Definition[S]) (*rules.Table, error) {
	step := d.Step
	d.Actions, d.Start = []string{"wait", "override", "match", "adopt"}, []rules.Outcome[S]{{Prob: 1}}
	d.Step = func(s S, action int) []rules.Outcome[S] {
		seen := d.Observe(s)
		a, h := int(seen[0]), int(seen[1])
		if action == adopt && h == 0 || (action == wait || action == match) && max(a, h) >= p.Cap {
			return nil
		}
		return step(s, action)
	}
	d.Honest = func(s S) int {
		for _, action := range []int{override, adopt} {
			if d.Step(s, action) != nil {
				return action
			}
		}
		return wait
	}
	return rules.Define(ctx, d)
}

func bit(set bool) int32 {
	if set {
		return 1
	}
	return 0
}
