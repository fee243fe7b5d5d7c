package pomdp

import (
	"context"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/internal/anderson"
)

const (
	chainTolerance = 1e-14   // on the total change of a distribution in one sweep
	chainRounding  = 1e-11   // the most of that change that rounding may explain
	chainSweeps    = 100_000 // mining games need a few hundred
	chainDamping   = 0.9     // below 1, so that a periodic chain converges too
	sweepsPerLeap  = 4

	// chainLeeway is how many times less exact than the distribution a mean yield
	// may be, relative to its own size. It matters where only rare states yield.
	chainLeeway = 1000
)

// stake is the size of a state's own yield, and of its whole yield. Their
// means must come out to a relative accuracy, however small they are.
type stake struct{ own, all float64 }

func (s *stake) add(weight float64, t stake) { s.own, s.all = s.own+weight*t.own, s.all+weight*t.all }

// errorIn weighs an error in the mean stakes against the error of a distribution, and returns the worse.
func (s stake) errorIn(mean stake, distribution float64) float64 {
	const least = 0x1p-1000 // so that no error in a mean of 0 counts as none
	return max(distribution, s.own/(mean.own+least)/chainLeeway, s.all/(mean.all+least)/chainLeeway)
}

// chain is a Markov chain without its self-loops. Solving for the moves alone
// takes equally long however rarely they happen.
type chain struct {
	out, in [][]Transition
	leave   []float64 // the chance of moving on from each state
	stakes  []stake
}

// newChain takes the transitions from each state, and its stake.
func newChain(out [][]Transition, stakes []stake) *chain {
	n := len(out)
	c := &chain{out: out, in: make([][]Transition, n), leave: make([]float64, n), stakes: stakes}
	arrivals := make([]int, n)
	for _, row := range out {
		for _, t := range row {
			arrivals[t.State]++
		}
	}
	var store arena[Transition]
	for s, count := range arrivals {
		c.in[s] = store.keep(store.open(count)[:count])[:0]
	}
	for s := range int32(n) {
		for _, t := range c.out[s] {
			if t.State != s {
				c.leave[s] += t.Prob
				c.in[t.State] = append(c.in[t.State], Transition{s, t.Prob})
			}
		}
	}
	return c
}

// longRun returns each state's long-run share of the steps.
func (c *chain) longRun(ctx context.Context, start Belief) ([]float64, error) {
	classes := c.closedClasses()
	shares, means := make([]float64, len(c.out)), make([]stake, len(classes))
	for i, class := range classes {
		if err := c.stationary(ctx, class, shares); err != nil {
			return nil, err
		}
		for _, s := range class {
			means[i].add(shares[s], c.stakes[s])
		}
	}
	weights, err := c.absorption(ctx, start, classes, means)
	if err != nil {
		return nil, err
	}
	for i, class := range classes {
		for _, s := range class {
			shares[s] *= weights[i]
		}
	}
	return shares, nil
}

// closedClasses returns the sets of states that play never leaves.
func (c *chain) closedClasses() [][]int32 {
	// Search backwards from each state that no earlier search has met. Nothing
	// that the last such root leads to was met earlier, or the root would have
	// been; so all of that leads back to the root, which makes it a closed class.
	// The same holds for the last root that leads to no class found so far.
	var roots []int32
	met := make([]bool, len(c.out))
	for s := range int32(len(c.out)) {
		if !met[s] {
			roots = append(roots, s)
			reach(c.in, s, met)
		}
	}
	var classes [][]int32
	leadsToClass, inClass := make([]bool, len(c.out)), make([]bool, len(c.out))
	for i := len(roots) - 1; i >= 0; i-- {
		if root := roots[i]; !leadsToClass[root] {
			classes = append(classes, reach(c.out, root, inClass))
			reach(c.in, root, leadsToClass)
		}
	}
	return classes
}

// reach marks and lists the unmarked states that edges lead to from a root, nearest first.
func reach(edges [][]Transition, root int32, marked []bool) []int32 {
	marked[root] = true
	found := []int32{root}
	for i := 0; i < len(found); i++ {
		for _, t := range edges[found[i]] {
			if !marked[t.State] {
				marked[t.State] = true
				found = append(found, t.State)
			}
		}
	}
	return found
}

// absorption returns the chance of ending up in each closed class, given their mean stakes.
func (c *chain) absorption(ctx context.Context, start Belief, classes [][]int32, means []stake) ([]float64, error) {
	if len(classes) == 1 {
		return []float64{1}, nil
	}
	mass, closed := make([]float64, len(c.out)), make([]bool, len(c.out))
	for _, t := range start {
		mass[t.State] += t.Prob
	}
	var highest stake
	for i, class := range classes {
		highest = stake{max(highest.own, means[i].own), max(highest.all, means[i].all)}
		for _, s := range class {
			closed[s] = true
		}
	}
	weights := make([]float64, len(classes))
	err := converge(ctx, func() (moved float64) {
		for s, out := range c.out {
			if !closed[s] {
				moved += mass[s]
				visits := mass[s] / c.leave[s]
				for _, t := range out {
					mass[t.State] += visits * t.Prob
				}
				mass[s] = 0
			}
		}
		var mean, open stake
		for i, class := range classes {
			weights[i] = 0
			for _, s := range class {
				weights[i] += mass[s]
			}
			mean.add(weights[i], means[i])
		}
		open.add(moved, highest)
		return open.errorIn(mean, moved)
	})
	return weights, err
}

// stationary solves the balance equations of a closed class by Gauss–Seidel
// sweeps. The shares of all states that lead into the class must be 0.
func (c *chain) stationary(ctx context.Context, class []int32, shares []float64) error {
	shares[class[0]] = 1
	if len(class) == 1 {
		return nil
	}
	packed := make([]float64, len(class))
	packed[0] = 1
	accelerator, sweeps := anderson.New(packed), -1
	return converge(ctx, func() (change float64) {
		sweeps++
		if sweeps > 0 && sweeps%sweepsPerLeap == 0 {
			for i, s := range class {
				packed[i] = shares[s]
			}
			accelerator.Leap(packed)
			for i, s := range class {
				shares[s] = packed[i]
			}
		}
		var total float64
		var mean, shift stake
		for _, s := range class {
			step := Belief(c.in[s]).Mean(shares)/c.leave[s] - shares[s]
			shares[s] = math.Abs(shares[s] + chainDamping*step) // a leap may take a tiny share past 0
			change += math.Abs(step)
			total += shares[s]
			mean.add(shares[s], c.stakes[s])
			shift.add(math.Abs(step), c.stakes[s])
		}
		for _, s := range class {
			shares[s] /= total
		}
		return shift.errorIn(mean, change/total)
	})
}

// converge repeats a sweep until the change that it reports is negligible, or is
// small and has stopped falling: a state with a million ways in rounds that much.
func converge(ctx context.Context, sweep func() float64) error {
	const patience = 10 * sweepsPerLeap
	least, leastAt := math.Inf(1), 0
	for i := range chainSweeps {
		if err := ctx.Err(); err != nil {
			return err
		}
		change := sweep()
		if change < least*(1-1e-6) {
			least, leastAt = change, i
		}
		if change < chainTolerance || change < chainRounding && i-leastAt >= patience {
			return nil
		}
	}
	return fmt.Errorf("the policy's Markov chain is %w: it mixes too slowly to solve in %d sweeps", ErrTooLarge, chainSweeps)
}
