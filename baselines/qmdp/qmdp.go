// Package qmdp acts on a belief as if the state were about to be revealed
// (Littman, Cassandra and Kaelbling, 1995). It is quick and often near the
// optimum, but it never acts in order to learn something.
package qmdp

import (
	"math"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

// Planner holds the value of each choice with the state in full view. Goroutines may share it.
type Planner struct {
	model *pomdp.Model
	first []int32 // where each state's choices begin in q
	q     []float64

	// tie is the difference in value below which two actions count as equal, well
	// above the error of the values. The first of them is taken.
	tie float64
}

// New returns the planner for a model and its full-state solution.
func New(m *pomdp.Model, full *vi.Solution) *Planner {
	p := &Planner{model: m, first: make([]int32, m.States()), tie: min(1e-7, 200*(full.Upper-full.Lower))}
	for s, choices := range m.Choices {
		p.first[s] = int32(len(p.q))
		for k := range choices {
			p.q = append(p.q, full.Q(&choices[k]))
		}
	}
	return p
}

// Decide returns the action with the highest mean full-state value under a belief.
func (p *Planner) Decide(b pomdp.Belief) int {
	best, action := math.Inf(-1), 0
	choices := p.model.Choices[b[0].State]
	for k := range choices {
		var value float64
		for _, t := range b {
			value += t.Prob * p.q[int(p.first[t.State])+k]
		}
		if value > best+p.tie {
			best, action = value, choices[k].Action
		}
	}
	return action
}
