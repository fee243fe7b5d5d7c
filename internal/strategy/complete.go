package strategy

import (
	"fmt"

	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Situation is all that a policy without a memory of its own acts on.
type Situation struct {
	mining.Observation
	Silence int32
}

// Situations lists all that a seat of the arena can meet, whoever its rivals are, and a little that it cannot.
// The start comes first. Unless silent is set, every silence count is 0.
func Situations(game mining.Params, silent bool) ([]Situation, error) {
	var all []Situation
	most, horizon := game.MaxObservation(), game.Explicit().Horizon
	for public := range most.Public + 1 {
		for published := range public + 1 {
			for honest := range published + 1 {
				for hidden := range most.Hidden + 1 {
					o := mining.Observation{Hidden: hidden, Published: published, Public: public, Honest: honest}
					all = appendForks(all, o, horizon, silent)
				}
				if len(all) > MaxNodes {
					return nil, fmt.Errorf("a strategy for all that a seat can see at cap %d and horizon %d is %w: the limit is %d entries",
						game.Cap, horizon, pomdp.ErrTooLarge, MaxNodes)
				}
			}
		}
	}
	return all, nil
}

// appendForks adds an observation once with each fork that goes with its heights.
func appendForks(all []Situation, o mining.Observation, horizon int, silent bool) []Situation {
	add := func(fork mining.Fork, count int32) {
		o.Fork = fork
		all = append(all, Situation{o, count})
	}
	if o.Public <= horizon { // only news takes a seat past the horizon, and it must answer at once
		add(mining.Irrelevant, 0)
		for count := int32(1); silent && count <= silence.Max; count++ {
			add(mining.Irrelevant, count)
		}
	}
	if o.Public > 0 {
		add(mining.TieBobHenry, 0)
	}
	if o.Published < o.Public {
		add(mining.Relevant, 0)
	} else if o.Honest < o.Published {
		add(mining.TieAliceHenry, 0)
		add(mining.TieOfThree, 0)
	}
	return all
}

// Complete returns the nodes that take an action in each of the [Situations]: the rows of a table if no
// situation has a silence count, and otherwise a [Controller] that keeps the count. It lists a successor
// only where the count is above 0, since the first node with an observation is the one with a count of 0.
func Complete(game mining.Params, situations []Situation, actions []int32) []Node {
	silent := map[Situation]int32{}
	for n, s := range situations {
		if s.Silence > 0 {
			silent[s] = int32(n)
		}
	}
	nodes := make([]Node, len(situations))
	for n, s := range situations {
		nodes[n] = Node{Observation: s.Observation, Action: int(actions[n])}
		played := game.Coerce(s.Observation, int(actions[n]))
		now := undisturbed(s.Observation, played)
		for range 2 { // and with a new block of its own
			if next, ok := silent[Situation{now, silence.After(s.Silence, &s.Observation, played, &now)}]; ok {
				nodes[n].Next = append(nodes[n].Next, next)
			}
			now.Hidden++
		}
	}
	return nodes
}

// undisturbed returns what a seat sees after its action if no tie stands, and nobody else makes news.
func undisturbed(o mining.Observation, played int) mining.Observation {
	if played == mining.Adopt {
		return mining.Observation{}
	}
	k := played - mining.Wait
	if o.Published+k > o.Public {
		return mining.Observation{Hidden: o.Hidden - k}
	}
	return mining.Observation{Hidden: o.Hidden - k, Published: o.Published + k, Public: o.Public, Honest: o.Honest}
}
