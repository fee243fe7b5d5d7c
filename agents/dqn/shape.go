package dqn

import (
	"math/rand/v2"
	"slices"

	"github.com/forkgym/forkgym/env"
)

// shape is the layout of the two networks, whose weights stand in one list.
//
// The memory is a few numbers, the traces. After each slot the memory network looks at what
// happened, and tells each trace which level to move towards, and how far. The value network
// looks at the observation, and gives each action a curve: its value as a function of the traces.
// So neither network reads the traces, and one pass serves all slots that look the same.
type shape struct {
	whole   thermometer // of an observation
	plain   thermometer // of its part before the silence count
	actions int
	traces  int

	value  dense // from an observation to a curve for each action, and one that all share
	memory dense // from an event to a write
}

const memoryWidth = 32

// space is what the networks' shape needs to know of a game.
type space struct {
	High    []int32 `json:"high"`
	Actions int     `json:"actions"`

	defined bool
}

func spaceOf(config env.Config) space {
	s := config.Space()
	return space{s.High, s.Actions, s.ActionNames != nil}
}

func newShape(space space, s Settings) shape {
	code := thermometer{space.High, 4095} // above every entry in the paper's game
	if space.defined {
		code.limit = 127
	}
	layout := shape{whole: code, plain: code, actions: space.Actions, traces: s.Traces, memory: dense{0}}
	if s.Silence {
		layout.plain.high = space.High[:len(space.High)-1]
	}
	curves := space.Actions
	if s.Traces > 0 {
		curves++
		layout.memory = dense{space.Actions + 2*layout.plain.size(), memoryWidth, 2 * s.Traces}
	}
	layout.value = slices.Concat(dense{1 + layout.whole.size()}, slices.Repeat(dense{s.Width}, s.Layers), dense{curves * layout.curveSize()})
	return layout
}

// size returns the number of weights.
func (s *shape) size() int { return s.value.size() + s.memory.size() }

// split cuts the weights, or their gradient, into each network's.
func (s *shape) split(weights []float32) (value, memory []float32) {
	return weights[:s.value.size()], weights[s.value.size():]
}

// draw returns the weights to start from.
func (s shape) draw(rng *rand.Rand) []float32 {
	return slices.Concat(s.value.draw(rng), s.memory.draw(rng))
}

// A curve is a constant, and then a slope and a bend for each trace: the factors of the trace and of its square.
func (s *shape) curveSize() int { return 1 + 2*s.traces }

// curve returns an action's part of a table that has a row of the value network for each observation.
// The shared curve comes after the last action's.
func (s *shape) curve(table []float32, observation, action int32) []float32 {
	return table[int(observation)*s.value.outputs()+int(action)*s.curveSize():][:s.curveSize()]
}

// write returns an event's row of a table of the memory network: for each trace a gate, from 0 to 1, and a level.
func (s *shape) write(table []float32, event int32) (gates, levels []float32) {
	row := table[int(event)*2*s.traces:]
	return row[:s.traces], row[s.traces:][:s.traces]
}
