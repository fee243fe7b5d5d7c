package baselines

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines/aems2"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/qmdp"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func newMDP(ctx context.Context, p *Problem) (agents.Policy, error) {
	game, ceiling, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	best := agents.FullRule(func(vector []int32) int {
		state, _ := game.Number(vector)
		return int(ceiling.Policy[state])
	})
	if game.Truth != nil {
		return best, nil
	}
	// Where there is a State, callers may ask the policy about one.
	return agents.StateRule(func(s mining.State) int {
		vector := s.Vector()
		return best(vector[:])
	}), nil
}

func newQMDP(ctx context.Context, p *Problem) (agents.Policy, error) {
	game, ceiling, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	planner := qmdp.New(game.Model, ceiling)
	decide := func(_ int, b pomdp.Belief) int { return planner.Decide(b) }
	return beliefPolicy{game, func(int) decider { return decide }}, nil
}

func newMemoryless(ctx context.Context, p *Problem) (agents.Policy, error) {
	best, err := p.bestTable(ctx)
	if err != nil {
		return nil, err
	}
	game, err := p.Game(ctx)
	if err != nil {
		return nil, err
	}
	table := agents.Table{}
	for o, action := range best.Table {
		table[game.Observations.Value(int32(o))] = int(action)
	}
	return table, nil
}

// ControllerSettings returns the settings of the agent "controller", and the defaults of `forkgym solve`.
// In a game of more than 10,000 states the agent takes only 5,000 beliefs, so that `forkgym bench` stays quick.
func ControllerSettings() controller.Settings { return controller.Settings{Gap: 1e-5, Beliefs: 15_000} }

func newController(ctx context.Context, p *Problem) (agents.Policy, error) {
	game, err := p.Game(ctx)
	if err != nil {
		return nil, err
	}
	settings := ControllerSettings()
	if game.Model.States() > 10_000 {
		settings.Beliefs = 5000
	}
	policy, _, err := p.SolveController(ctx, settings)
	if err != nil {
		return nil, err
	}
	return policy, ctx.Err() // one that was cut short is not the baseline
}

// SolveController returns a controller for the problem, with its exact revenue and
// a proven bound on all that observations allow. See [controller.Solve].
func (p *Problem) SolveController(ctx context.Context, settings controller.Settings) (agents.Controller, *controller.Solution, error) {
	game, ceiling, err := p.Solve(ctx)
	if err != nil {
		return nil, nil, err
	}
	if settings.Floor == nil {
		floor, err := p.bestTable(ctx)
		if err != nil {
			return nil, nil, fmt.Errorf("stopped before the first controller was found: %w", err)
		}
		settings.Floor = floor.Table
	}
	solution, err := controller.Solve(ctx, game.Model, ceiling, settings)
	if err != nil {
		return nil, nil, err
	}
	policy := make(agents.Controller, len(solution.Controller))
	for i, node := range solution.Controller {
		policy[i] = agents.Node{Observation: game.Observations.Value(node.Observation), Action: node.Action, Next: node.Next}
	}
	return policy, solution, nil
}

const (
	// With the full-state values as its potential, the search gains nothing from a longer
	// horizon or a finer cache, as long as all that is hidden soon comes out.
	shortHorizon = 20 // slots: the discount is 1 − 1/horizon
	cacheSize    = 1 << 16
	cacheGrain   = 0.02

	// What is learnt about a regime pays for as long as the regime stays, so that is the
	// horizon, up to a limit. A small controller then tells the search what it is worth.
	longestHorizon  = 1024
	fallbackBeliefs = 1000
)

// horizon returns about how many slots ahead the search should care about.
func (p *Problem) horizon() float64 {
	return min(max(p.Config.Whole().Stay(), shortHorizon), longestHorizon)
}

// SearchBudget returns the budget of the agent "aems2" for one decision. Among lasting regimes it takes a fifth of it.
func SearchBudget() aems2.Budget { return aems2.Budget{Expansions: 50} }

func newAEMS2(ctx context.Context, p *Problem) (agents.Policy, error) {
	floor, err := p.bestTable(ctx)
	if err != nil {
		return nil, err
	}
	budget := SearchBudget()
	if p.horizon() > shortHorizon {
		budget.Expansions /= 5 // its leaves cost more, and know more
	}
	return p.Search(ctx, floor.Revenue, budget)
}

// Search returns the policy that plans by AEMS2 for the reward at ρ. Its upper bound is
// QMDP, and its lower bound the best table without memory, or in a game with regimes a small controller.
func (p *Problem) Search(ctx context.Context, rho float64, budget aems2.Budget) (agents.Policy, error) {
	game, ceiling, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	floor, err := p.bestTable(ctx)
	if err != nil {
		return nil, err
	}
	horizon := p.horizon()
	settings := aems2.Settings{Discount: 1 - 1/horizon, Rho: rho, Floor: floor.Table, Potential: ceiling.Values}
	if horizon > shortHorizon {
		_, small, err := p.SolveController(ctx, controller.Settings{Gap: 1e-4, Beliefs: fallbackBeliefs})
		if err != nil {
			return nil, err
		}
		settings.Controller = small.Controller
	}
	planner, err := aems2.New(ctx, game.Model, settings)
	if err != nil {
		return nil, err
	}
	cache := aems2.Cache{Size: cacheSize, Grain: cacheGrain}
	return beliefPolicy{game, func(lanes int) decider { return planner.NewPlayer(lanes, budget, cache).Decide }}, nil
}
