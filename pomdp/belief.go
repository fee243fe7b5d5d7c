package pomdp

import (
	"errors"
	"fmt"
	"slices"
)

// ErrImpossible is wrapped by the error for an observation that a belief rules out.
var ErrImpossible = errors.New("impossible observation")

// Belief is a distribution over states that share an observation. It lists
// those with a positive probability, in rising order.
type Belief []Transition

// Mean returns the expectation of values, which are by state.
func (b Belief) Mean(values []float64) float64 {
	var sum float64
	for _, t := range b {
		sum += t.Prob * values[t.State]
	}
	return sum
}

// Branch is one observation that may follow an action, with the belief that it leads to.
type Branch struct {
	Observation int32
	Prob        float64
	Belief      Belief
}

// Update applies Bayes' rule: it returns the belief after an action and the
// observation that followed. The result reuses dst, which must not overlap b.
func (m *Model) Update(dst, b Belief, action int, observation int32) (Belief, error) {
	k := m.Choice(b[0].State, action)
	if k < 0 {
		return nil, fmt.Errorf("action %d is illegal at observation %d", action, m.Observation[b[0].State])
	}
	dst = dst[:0]
	for _, from := range b {
		for _, to := range m.Choices[from.State][k].Next {
			if m.Observation[to.State] == observation {
				dst = dst.add(to.State, from.Prob*to.Prob)
			}
		}
	}
	if dst.normalise() == 0 {
		return nil, fmt.Errorf("%w: %d cannot follow action %d here", ErrImpossible, observation, action)
	}
	return dst, nil
}

// Branches returns all that may follow the choice with index k in a belief.
// The result reuses dst and the beliefs in it, so clone those that must last.
func (m *Model) Branches(dst []Branch, b Belief, k int) []Branch {
	dst = dst[:0]
	for _, from := range b {
		for _, to := range m.Choices[from.State][k].Next {
			prob := from.Prob * to.Prob
			if prob == 0 {
				continue // underflow
			}
			at, observation := 0, m.Observation[to.State]
			for at < len(dst) && dst[at].Observation != observation {
				at++
			}
			if at == len(dst) {
				dst = openBranch(dst, observation)
			}
			dst[at].Belief = dst[at].Belief.add(to.State, prob)
		}
	}
	return normaliseAll(dst)
}

// openBranch appends a branch with an empty belief, in the room of an earlier one if there is any.
func openBranch(dst []Branch, observation int32) []Branch {
	at := len(dst)
	dst = slices.Grow(dst, 1)[:at+1]
	dst[at] = Branch{Observation: observation, Belief: dst[at].Belief[:0]}
	return dst
}

// normaliseAll turns the weights in each branch into its chance and its belief.
func normaliseAll(branches []Branch) []Branch {
	for i := range branches {
		branches[i].Prob = branches[i].Belief.normalise()
	}
	return branches
}

// Yield returns the expected own and others' amounts of the choice with index k in a belief.
func (m *Model) Yield(b Belief, k int) (own, others float64) {
	for _, t := range b {
		c := &m.Choices[t.State][k]
		own += t.Prob * c.Own
		others += t.Prob * c.Others
	}
	return own, others
}

// add puts weight on a state. Successors arrive nearly in order, so it searches from the end.
func (b Belief) add(state int32, weight float64) Belief {
	at := len(b)
	for at > 0 && b[at-1].State > state {
		at--
	}
	switch {
	case weight == 0:
	case at > 0 && b[at-1].State == state:
		b[at-1].Prob += weight
	default:
		b = append(b, Transition{})
		copy(b[at+1:], b[at:])
		b[at] = Transition{state, weight}
	}
	return b
}

// normalise scales the weights to sum to 1, and returns what they summed to.
func (b Belief) normalise() float64 {
	var total float64
	for _, t := range b {
		total += t.Prob
	}
	for i := range b {
		b[i].Prob /= total
	}
	return total
}
