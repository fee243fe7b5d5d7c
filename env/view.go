package env

import (
	"fmt"

	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// MaxHistory is the most past slots that a [View] can hold.
const MaxHistory = 64

// frameSize is the length of one past slot: its observation and its action.
const frameSize = mining.ObservationSize + 1

// View says what follows the five integers that open every observation.
// The parts stand in the order of the fields.
type View struct {
	// Full appends the state, and so shows the other attackers' hidden chains and the regime.
	// In the paper's game that is [mining.State.Vector]. Results obtained with it are marked.
	Full bool

	// Silence appends the number of slots, up to 7, in which Alice saw no block
	// mined since she last saw the public chain grow or a tie stand. Bob's
	// hidden blocks look like idle slots, so it tells how much he may hold.
	Silence bool

	// History appends this many past slots, newest first, each as its five
	// integers and the action played. Slots before the episode are zeros.
	History int
}

// Space describes observations and actions.
type Space struct {
	Names   []string // of the entries of an observation
	High    []int32  // entry i runs from 0 to High[i], both included
	Actions int      // actions run from 0 to Actions − 1
}

// Space describes the environment's observations and actions. The configuration must be valid.
func (c Config) Space() Space { return c.space(c.kind()) }

func (c Config) space(k kind) Space {
	names, high := []string{"fork", "l1", "h1", "h3", "u1"}, c.Game.MaxObservation().Vector()
	space := Space{Actions: c.Game.Actions()}
	add := func(prefix string, names []string, high ...int32) {
		for _, name := range names {
			space.Names = append(space.Names, prefix+name)
		}
		space.High = append(space.High, high...)
	}
	add("", names, high[:]...)
	if c.View.Full {
		names, high := k.space()
		add("state.", names, high...)
	}
	if c.View.Silence {
		add("", []string{"silence"}, silence.Max)
	}
	for age := 1; age <= c.View.History; age++ {
		prefix := fmt.Sprintf("past%d.", age)
		add(prefix, names, high[:]...)
		add(prefix, []string{"action"}, int32(space.Actions-1))
	}
	return space
}

// memorySize returns how many entries, at the end of an observation, hold the silence count and the history.
func (v View) memorySize() int {
	if v.Silence {
		return 1 + v.History*frameSize
	}
	return v.History * frameSize
}

// remember brings the silence count and the history up to date after a slot.
func (v View) remember(memory []int32, before, now *mining.Observation, played int32) {
	if v.Silence {
		memory[0] = silence.After(memory[0], before, int(played), now)
		memory = memory[1:]
	}
	if v.History > 0 {
		copy(memory[frameSize:], memory)
		*(*[mining.ObservationSize]int32)(memory) = before.Vector()
		memory[mining.ObservationSize] = played
	}
}
