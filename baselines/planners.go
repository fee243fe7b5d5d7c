package baselines

import (
	"context"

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

// ControllerSettings returns the settings of the agent "controller".
func ControllerSettings() controller.Settings { return controller.Settings{Gap: 1e-5, Beliefs: 15_000} }

func newController(ctx context.Context, p *Problem) (agents.Policy, error) {
	policy, _, err := p.SolveController(ctx, ControllerSettings())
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

// With the full-state values as its potential, the search gains nothing from a
// higher discount or a finer cache.
const (
	searchDiscount = 0.95
	cacheSize      = 1 << 16
	cacheGrain     = 0.02
)

// SearchBudget returns the budget of the agent "aems2" for one decision.
func SearchBudget() aems2.Budget { return aems2.Budget{Expansions: 50} }

func newAEMS2(ctx context.Context, p *Problem) (agents.Policy, error) {
	floor, err := p.bestTable(ctx)
	if err != nil {
		return nil, err
	}
	return p.Search(ctx, floor.Revenue, SearchBudget())
}

// Search returns the policy that plans by AEMS2 for the reward at ρ. Its lower
// bound is the best table without memory, and its upper bound QMDP.
func (p *Problem) Search(ctx context.Context, rho float64, budget aems2.Budget) (agents.Policy, error) {
	game, ceiling, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	floor, err := p.bestTable(ctx)
	if err != nil {
		return nil, err
	}
	planner, err := aems2.New(ctx, game.Model, aems2.Settings{Discount: searchDiscount, Rho: rho, Floor: floor.Table, Potential: ceiling.Values})
	if err != nil {
		return nil, err
	}
	cache := aems2.Cache{Size: cacheSize, Grain: cacheGrain}
	return beliefPolicy{game, func(lanes int) decider { return planner.NewPlayer(lanes, budget, cache).Decide }}, nil
}
