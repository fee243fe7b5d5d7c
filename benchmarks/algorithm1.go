package benchmarks

import (
	"context"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/aems2"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// DefaultGap takes plain bisection the 15 iterations that the paper's savings are counted from.
const DefaultGap = 5e-5

// SearchSettings configure [SearchRho].
type SearchSettings struct {
	Gap      float64      // stop once the interval is this narrow: the paper's ε
	Budget   aems2.Budget // of each decision
	Sampling Sampling     // of each iteration: the paper's ξ

	Progress func(done, total int) // as in Settings, for each iteration anew
}

// Estimate is where the search for ρ ended. It rests on samples and proves nothing.
type Estimate struct {
	Lower  float64 `json:"lower"`
	Upper  float64 `json:"upper"`
	Stderr float64 `json:"stderr"` // of the last sampled revenue

	Iterations int `json:"iterations"`
	Bisections int `json:"bisection_iterations"` // what halving [0, 1] takes for the same gap
}

// Saving returns the share of plain bisection's iterations that the search did without.
func (e *Estimate) Saving() float64 { return 1 - float64(e.Iterations)/float64(e.Bisections) }

// SearchRho estimates the highest revenue that observations allow by the paper's
// Algorithm 1. It bisects on ρ, playing AEMS2 at each, with two shortcuts: the
// ceiling is an upper bound (Lemma 1), and whatever any ρ earns is a lower one
// (Lemma 2). It samples by regret where the paper counts blocks, which is less noisy.
func SearchRho(ctx context.Context, problem *baselines.Problem, settings SearchSettings) (*Estimate, error) {
	if !(settings.Gap >= 1e-9 && settings.Gap < 1) {
		return nil, fmt.Errorf("the gap is %v: it must be from 1e-9 to below 1", settings.Gap)
	}
	if goal := problem.Config.Whole().Goal(); goal.Name != rules.Revenue {
		return nil, fmt.Errorf("the paper's Algorithm 1 searches for a share, and the goal is %s: use the method pomdp", goal.Name)
	}
	_, ceiling, err := problem.Ceiling(ctx)
	if err != nil {
		return nil, err
	}
	e := &Estimate{Upper: ceiling.Upper, Bisections: int(math.Ceil(-math.Log2(settings.Gap)))}
	for ; e.Upper-e.Lower > settings.Gap; e.Iterations++ {
		rho := (e.Lower + e.Upper) / 2
		policy, err := problem.Search(ctx, rho, settings.Budget)
		if err != nil {
			return nil, err
		}
		result, err := sample(ctx, problem, policy, Settings{Sampling: settings.Sampling, Progress: settings.Progress})
		if err != nil {
			return nil, err
		}
		// The mean reward at ρ is positive exactly if the revenue is above ρ.
		if result.Revenue <= rho {
			e.Upper = rho
		}
		e.Lower, e.Stderr = min(max(e.Lower, result.Revenue), e.Upper), result.Stderr
	}
	return e, nil
}
