package pomdp

// Model is a finite POMDP. States and observations are numbered from 0 in the
// order in which a breadth-first search from the start meets them.
// A Model is never changed once compiled, so goroutines may share it.
type Model struct {
	Actions      int    // the size of the action space
	Observations int    // how many observations there are
	Start        Belief // where play begins; its states share observation 0

	// Observation holds what the agent sees in each state.
	Observation []int32

	// Choices holds the legal actions of each state, in rising order. States
	// with one observation have the same legal actions, so an index into one
	// state's choices means the same action in all states of a belief.
	Choices [][]Choice

	// clues holds the outcomes of those choices whose yield may tell more than
	// the observation that follows. [Compile] finds them.
	clues map[choiceAt][]clue
}

// Choice is one legal action in one state.
type Choice struct {
	Action      int
	Own, Others float64      // the expected yield of the step
	Next        []Transition // each state at most once
}

// Transition leads to a state with some probability.
type Transition struct {
	State int32
	Prob  float64
}

// States returns the number of states.
func (m *Model) States() int { return len(m.Choices) }

// Choice returns the index of an action among a state's choices, or -1 if it is illegal there.
func (m *Model) Choice(state int32, action int) int {
	choices := m.Choices[state]
	for k := range choices {
		if choices[k].Action == action {
			return k
		}
	}
	return -1
}

// Reward returns the expected (1−ρ)·own − ρ·others.
func (c *Choice) Reward(rho float64) float64 { return (1-rho)*c.Own - rho*c.Others }

// Expect returns the mean of values, which are by state, after the choice.
func (c *Choice) Expect(values []float64) float64 {
	var sum float64
	for _, t := range c.Next {
		sum += t.Prob * values[t.State]
	}
	return sum
}
