package rules

import (
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/internal/suggest"
)

// Facts are what one step brings.
type Facts struct {
	Own, Others float64 // the rewards that it settles for the agent, and for all others
	Reorg       int     // the public blocks that it replaces
}

// The names of the goals.
const (
	Revenue     = "revenue"      // the agent's share of all rewards
	Reward      = "reward"       // her reward for each step
	Reorgs      = "reorgs"       // the share of steps with a reorg of Depth blocks or more
	DoubleSpend = "double-spend" // her reward for each step, with the payments that her reorgs take back
)

// Goal is what the agent wants: the highest long-run ratio of two [Goal.Amounts].
type Goal struct {
	Name    string
	Depth   int     // for Reorgs, and for DoubleSpend the confirmations that merchants wait for
	Payment float64 // for DoubleSpend: what she can take back from each block, in block rewards
}

// Amounts returns what a step adds to the goal's numerator and to its denominator.
func (g Goal) Amounts(f Facts) (gain, total float64) {
	switch g.Name {
	case Reward:
		return f.Own, 1
	case Reorgs:
		if f.Reorg >= g.Depth {
			return 1, 1
		}
		return 0, 1
	case DoubleSpend:
		return f.Own + float64(g.Payment*float64(max(0, f.Reorg-g.Depth+1))), 1
	}
	return f.Own, f.Own + f.Others
}

// Validate returns an error that names what is wrong with the goal.
func (g Goal) Validate() error {
	const maxPayment = 1e30
	switch names := []string{Revenue, Reward, Reorgs, DoubleSpend}; {
	case !slices.Contains(names, g.Name):
		return suggest.Unknown("goal", g.Name, names)
	case g.Depth < 1 && (g.Name == Reorgs || g.Name == DoubleSpend):
		return fmt.Errorf("depth is %d: it must be at least 1 block", g.Depth)
	case !(g.Payment >= 0 && g.Payment <= maxPayment):
		return fmt.Errorf("payment is %v: it must be from 0 to %v block rewards", g.Payment, maxPayment)
	}
	return nil
}

// String names the goal with the settings that it uses.
func (g Goal) String() string {
	switch g.Name {
	case Reorgs:
		return fmt.Sprintf("%s, depth %d", g.Name, g.Depth)
	case DoubleSpend:
		return fmt.Sprintf("%s, depth %d, payment %.6g", g.Name, g.Depth, g.Payment)
	}
	return g.Name
}
