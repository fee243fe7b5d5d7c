package dqn

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Settings say how to train. Start from [DefaultsFor].
type Settings struct {
	Seed  uint64 `json:"seed"`
	Steps int64  `json:"steps"` // slots to play, over all lanes

	// Traces is how many numbers the memory holds. With 0 there is none.
	Traces int `json:"traces,omitempty"`
	// Silence adds the count of [env.View] to the network's input.
	Silence bool `json:"silence"`
	Layers  int  `json:"layers"` // hidden layers
	Width   int  `json:"width"`  // units in each

	// FindRho replaces the environment's ρ by the learner's own measured revenue,
	// so that it maximises that ratio in a game whose best revenue is unknown.
	FindRho bool `json:"find_rho"`

	Lanes   int `json:"lanes"`   // games played side by side
	Slots   int `json:"slots"`   // that each lane plays in a round
	Replay  int `json:"replay"`  // rounds that the replay buffer holds; the updates take one each, in turn
	Updates int `json:"updates"` // gradient steps in a round, which share out its lanes
	Batch   int `json:"batch"`   // observations that Gorgonia takes at a time

	// Review, unless it is 0, puts the run on a budget. It then never passes Steps, and keeps its last network.
	// It also keeps all of its play, and a round learns from this many lanes of that, and not from its own.
	Review int `json:"review,omitempty"`

	NStep        int     `json:"n_step"` // rewards in a target, before it bootstraps
	Discount     float64 `json:"discount"`
	LearningRate float64 `json:"learning_rate"` // at the start; it falls evenly to 0
	TargetRate   float64 `json:"target_rate"`   // how far the target network follows the online one after a round
	Explore      float64 `json:"explore"`       // the chance of an exploring action at the start; it falls to half
}

// Defaults returns the settings of the built-in agent in any game that may hide something.
func Defaults() Settings {
	return Settings{
		Steps: 160_000_000, Traces: 6, Layers: 2, Width: 96,
		Lanes: 512, Slots: 256, Replay: 1, Updates: 4, Batch: 128,
		NStep: 6, Discount: 0.999, LearningRate: 0.01, TargetRate: 0.3, Explore: 0.25,
	}
}

// DefaultsFor returns the settings of the built-in agent in a game. A defined game that
// hides nothing needs no memory, and is learned in far fewer steps.
func DefaultsFor(game env.Game) Settings {
	s := Defaults()
	if game.Defined() && !hides(game.Rules) {
		s.Steps, s.Lanes, s.Traces, s.Width = 20_000_000, 128, 0, 64
	}
	return s
}

// hides reports whether two states of a user's rules look alike. A protocol has no such rules, and hides nothing.
func hides(table *rules.Table) bool {
	seen := map[key]bool{}
	for state := int32(0); table != nil && int(state) < table.States(); state++ {
		k := keyOf(table.Observe(state))
		if seen[k] {
			return true
		}
		seen[k] = true
	}
	return false
}

// smallBudget is the most steps that [Settings.Within] fits a run to.
const smallBudget = 10_000_000

// Within returns the settings for a run of so many steps. Up to ten million, that is a run on a budget:
// it plays few lanes, so that its policy improves often, learns from each slot four times, and has a smaller network.
func (s Settings) Within(steps int64) Settings {
	s.Steps = steps
	if steps < 1 || steps > smallBudget {
		return s
	}
	// Both the lanes and the rounds grow as the root of the budget. A power of two divides a round number of steps.
	s.Lanes = min(max(1<<bits.Len(uint(math.Sqrt(float64(steps))/128)), 2), int(steps))
	s.Review, s.NStep, s.TargetRate = 4*s.Lanes, 4, 0.5
	s.Width = min(s.Width, 48)
	return s
}

// The most steps in a round, which Ctrl-C waits for, and in the replay buffer or the diary.
const (
	maxRound  = 1 << 22
	maxReplay = 1 << 24
)

// Validate returns an error that names the first setting out of range.
func (s Settings) Validate() error {
	for _, c := range []struct {
		name               string
		value, least, most int64
	}{
		{"steps", s.Steps, 1, 1e15},
		{"traces", int64(s.Traces), 0, 16},
		{"layers", int64(s.Layers), 1, 4},
		{"width", int64(s.Width), 2, 512},
		{"lanes", int64(s.Lanes), min(s.Steps, 2), env.MaxLanes},
		{"slots", int64(s.Slots), 1, maxRound},
		{"replay", int64(s.Replay), 1, maxReplay},
		{"updates", int64(s.Updates), 1, 1 << 20},
		{"batch", int64(s.Batch), 2, 1 << 14},
		{"review", int64(s.Review), 0, maxRound / int64(max(s.Slots, 1))},
		{"n-step", int64(s.NStep), 1, int64(s.Slots)},
	} {
		if c.value < c.least || c.value > c.most {
			return fmt.Errorf("%s is %d: it must be from %d to %d", c.name, c.value, c.least, c.most)
		}
	}
	round := int64(s.Lanes) * int64(s.Slots)
	switch {
	case round > maxRound:
		return fmt.Errorf("lanes × slots is %d: a round holds at most %d steps", round, maxRound)
	case round*int64(s.Replay) > maxReplay:
		return fmt.Errorf("lanes × slots × replay is %d: the replay buffer holds at most %d steps", round*int64(s.Replay), maxReplay)
	case !(s.Discount >= 0 && s.Discount <= 1):
		return fmt.Errorf("the discount is %v: it must be from 0 to 1", s.Discount)
	case !(s.LearningRate > 0):
		return fmt.Errorf("the learning rate is %v: it must be above 0", s.LearningRate)
	case !(s.TargetRate > 0 && s.TargetRate <= 1):
		return fmt.Errorf("the target rate is %v: it must be above 0, and at most 1", s.TargetRate)
	case !(s.Explore >= 0 && s.Explore <= 1):
		return fmt.Errorf("explore is %v: it must be a chance from 0 to 1", s.Explore)
	}
	return nil
}

func (s Settings) view() env.View { return env.View{Silence: s.Silence} }
