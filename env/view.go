package env

import (
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// MaxHistory is the most past slots that a [View] can hold.
const MaxHistory = 64

// View says what follows the plain observation, which in the paper's game is five integers.
// The parts stand in the order of the fields.
type View struct {
	// Full appends the state, and so shows the other attackers' hidden chains and the regime.
	// In the paper's game that is [mining.State.Vector], and in a defined game the state's number.
	// Results obtained with it are marked.
	Full bool

	// Silence appends the number of slots, up to 7, in which Alice saw no block
	// mined since she last saw the public chain grow or a tie stand. Bob's
	// hidden blocks look like idle slots, so it tells how much he may hold.
	// It belongs to the paper's actions, so a defined game has none.
	Silence bool

	// History appends this many past slots, newest first, each as its plain
	// observation and the action played. Slots before the episode are zeros.
	History int
}

// Space describes observations and actions.
type Space struct {
	Names   []string // of the entries of an observation
	High    []int32  // entry i runs from 0 to High[i], both included
	Actions int      // actions run from 0 to Actions − 1

	Plain       int      // how many entries come before those of the view
	ActionNames []string // of a defined game; nil where the observation and the actions are the paper's
}

// Space describes the environment's observations and actions. The configuration must be valid.
func (c Config) Space() Space {
	k, err := c.Whole().kind()
	if err != nil {
		k = engine[mining.State]{seatRules: &paperRules{c.Game}, seat: c.Game}
	}
	return c.space(k)
}

func (c Config) space(k kind) Space {
	plain := k.plain()
	space := Space{Actions: plain.Actions, Plain: len(plain.High), ActionNames: slices.Clone(plain.ActionNames)}
	add := func(prefix string, names []string, high ...int32) {
		for _, name := range names {
			space.Names = append(space.Names, prefix+name)
		}
		space.High = append(space.High, high...)
	}
	add("", plain.Names, plain.High...)
	if c.View.Full {
		names, high := k.space()
		add("state.", names, high...)
	}
	if c.View.Silence {
		add("", []string{"silence"}, silence.Max)
	}
	for age := 1; age <= c.View.History; age++ {
		prefix := fmt.Sprintf("past%d.", age)
		add(prefix, plain.Names, plain.High...)
		add(prefix, []string{"action"}, int32(space.Actions-1))
	}
	return space
}

// memorySize returns how many entries, at the end of an observation, hold the silence count and the history.
func (v View) memorySize(plain int) int {
	if v.Silence {
		return 1 + v.History*(plain+1)
	}
	return v.History * (plain + 1)
}

// remember brings the silence count and the history up to date after a slot. It takes plain observations.
func (v View) remember(memory, before, now []int32, played int32) {
	if v.Silence {
		memory[0] = silence.After(memory[0], new(mining.ObservationOf(before)), int(played), new(mining.ObservationOf(now)))
		memory = memory[1:]
	}
	if v.History > 0 {
		copy(memory[len(before)+1:], memory)
		copy(memory, before)
		memory[len(before)] = played
	}
}
