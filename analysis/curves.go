package analysis

import (
	"context"
	"slices"

	"github.com/forkgym/forkgym/pomdp/rules"
)

// Curves show how an assessment changes with the power and the depth. They are for one
// cap, which is not checked against another, so each value is a lower bound.
type Curves struct {
	Cap     int       `json:"cap"`
	Powers  []float64 `json:"powers"` // none for a table of one power
	Revenue []float64 `json:"revenue"`
	Honest  []float64 `json:"honest"` // none without honest play
	Depths  []int     `json:"depths"`
	Reorgs  []float64 `json:"reorgs"`
}

func (a *assessor) curves(ctx context.Context, row *Assessment) (*Curves, error) {
	c := &Curves{Cap: min(row.Cap, max(30, a.Depth+10))} // at a large one they would take longer than all else
	if !a.Fixed {
		c.Powers = []float64{0.1, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45}
		if row.Threshold != nil && *row.Threshold > 0 && *row.Threshold < 0.45 { // where the curve bends
			c.Powers = append(c.Powers, *row.Threshold)
		}
		c.Powers = append(c.Powers, a.Alice)
		slices.Sort(c.Powers)
		c.Powers = slices.Compact(c.Powers)
	}
	for _, power := range c.Powers {
		shares, err := a.shares(ctx, power, c.Cap)
		if err != nil {
			return nil, err
		}
		c.Revenue = append(c.Revenue, shares.best)
		if shares.honest != nil {
			c.Honest = append(c.Honest, *shares.honest)
		}
	}
	g, err := a.game(ctx, a.Alice, c.Cap)
	if err != nil {
		return nil, err
	}
	deepest := max(a.Depth, min(2*a.Depth, g.deepest()*2/3)) // nearer to the cap, a curve shows only the cap
	c.Depths = []int{1, a.Depth}
	for i := range 4 {
		c.Depths = append(c.Depths, max(deepest*(i+1)/4, 1))
	}
	slices.Sort(c.Depths)
	c.Depths = slices.Compact(c.Depths)
	for _, depth := range c.Depths {
		reorgs, err := g.best(ctx, rules.Goal{Name: rules.Reorgs, Depth: depth})
		if err != nil {
			return nil, err
		}
		c.Reorgs = append(c.Reorgs, reorgs.best)
	}
	return c, nil
}
