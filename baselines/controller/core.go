package controller

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/pomdp"
)

// core is the part of a model in which play spends nearly all its time, laid out
// by observation. It is small enough for every node of a controller to have
// a value for every state of its observation.
type core struct {
	model  *pomdp.Model
	states [][]int32 // by observation
	place  []int32   // by state: its index among those, or -1 outside the core
	moves  [][]move  // by observation and choice
}

// move is a choice, in all the states of an observation.
type move struct {
	// By place. Own includes the rise of the full-state values, which adds up to nothing in
	// the long run. What is left of a state's value is then only the cost of not seeing it.
	own, blocks []float64
	lost        []float64 // the chance of leaving the core, which ends in a restart and a fine

	exits []exit
}

// exit holds a move's transitions to one observation.
type exit struct {
	observation int32
	links       []link
}

type link struct {
	from, to int32 // places
	prob     float64
}

// newCore keeps the start, and the states that have at least some share of the steps.
func newCore(m *pomdp.Model, potential, shares []float64, least float64) *core {
	c := &core{model: m, states: make([][]int32, m.Observations), place: make([]int32, m.States()), moves: make([][]move, m.Observations)}
	for s, o := range m.Observation {
		c.place[s] = -1
		if shares[s] >= least || slices.ContainsFunc(m.Start, func(t pomdp.Transition) bool { return int(t.State) == s }) {
			c.place[s], c.states[o] = int32(len(c.states[o])), append(c.states[o], int32(s))
		}
	}
	for o, states := range c.states {
		if len(states) > 0 {
			for k := range m.Choices[states[0]] {
				c.moves[o] = append(c.moves[o], c.newMove(states, k, potential))
			}
		}
	}
	return c
}

func (c *core) newMove(states []int32, k int, potential []float64) move {
	var mv move
	for from, s := range states {
		choice, lost := &c.model.Choices[s][k], 0.0
		for _, t := range choice.Next {
			to, observation := c.place[t.State], c.model.Observation[t.State]
			if to < 0 {
				lost += t.Prob
				continue
			}
			at := mv.exitTo(observation)
			if at < 0 {
				at, mv.exits = len(mv.exits), append(mv.exits, exit{observation: observation})
			}
			mv.exits[at].links = append(mv.exits[at].links, link{int32(from), to, t.Prob})
		}
		mv.own = append(mv.own, choice.Own+choice.Expect(potential)-potential[s])
		mv.blocks = append(mv.blocks, choice.Own+choice.Others)
		mv.lost = append(mv.lost, lost)
	}
	return mv
}

// reward returns the mean reward at ρ for weights by place, less the fines.
func (mv *move) reward(weights []float64, rho, fine float64) float64 {
	return floats.Dot(weights, mv.own) - rho*floats.Dot(weights, mv.blocks) - fine*floats.Dot(weights, mv.lost)
}

// exitTo returns the index of the exit to an observation, or -1.
func (mv *move) exitTo(observation int32) int {
	return slices.IndexFunc(mv.exits, func(e exit) bool { return e.observation == observation })
}

// carry adds to dst a factor times what flows through an exit from weights by place.
func (e *exit) carry(dst, weights []float64, factor float64) {
	for _, l := range e.links {
		dst[l.to] += factor * l.prob * weights[l.from]
	}
}

// spread lists a belief by place. It leaves out what lies outside the core.
func (c *core) spread(b pomdp.Belief) []float64 {
	weights := make([]float64, len(c.states[c.model.Observation[b[0].State]]))
	for _, t := range b {
		if place := c.place[t.State]; place >= 0 {
			weights[place] = t.Prob
		}
	}
	return weights
}
