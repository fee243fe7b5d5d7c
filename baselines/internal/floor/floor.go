// Package floor checks the table that a planner falls back on.
package floor

import (
	"fmt"

	"github.com/forkgym/forkgym/pomdp"
)

// Choices returns, for each state, the index of the choice that a table of actions by observation takes there.
func Choices(m *pomdp.Model, table []int32) ([]int, error) {
	if len(table) != m.Observations {
		return nil, fmt.Errorf("the floor has %d actions for %d observations: give one for each", len(table), m.Observations)
	}
	choices := make([]int, m.States())
	for s, o := range m.Observation {
		choices[s] = m.Choice(int32(s), int(table[o]))
		if choices[s] < 0 {
			return nil, fmt.Errorf("the floor takes the illegal action %d at observation %d", table[o], o)
		}
	}
	return choices, nil
}
