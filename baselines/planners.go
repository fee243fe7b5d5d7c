package baselines

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines/aems2"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/qmdp"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func newMDP(ctx context.Context, p *Problem) (agents.Policy, error) {
	model, ceiling, err := p.Ceiling(ctx)
	if err != nil {
		return nil, err
	} else if inView(model) {
		return p.tableOf(model, ceiling.Policy), nil // which a file can hold
	}
	best := agents.FullRule(func(vector []int32) int {
		state, _ := model.Number(vector)
		return int(ceiling.Policy[state])
	})
	if p.Config.World != "" {
		return best, nil
	}
	// Where there is a State, callers may ask the policy about one.
	return agents.StateRule(func(s mining.State) int {
		vector := s.Vector()
		return best(vector[:])
	}), nil
}

func newQMDP(ctx context.Context, p *Problem) (agents.Policy, error) {
	model, ceiling, err := p.Ceiling(ctx)
	if err != nil {
		return nil, err
	}
	planner := qmdp.New(model.Model, ceiling)
	decide := func(_ int, b pomdp.Belief) int { return planner.Decide(b) }
	return beliefPolicy{model, func(int) decider { return decide }}, nil
}

func newMemoryless(ctx context.Context, p *Problem) (agents.Policy, error) {
	best, err := p.bestTable(ctx)
	if err != nil {
		return nil, err
	}
	model, err := p.Model(ctx)
	if err != nil {
		return nil, err
	}
	return p.tableOf(model, best.Table), nil
}

// tableOf returns the policy that takes an action for each of the model's observations.
func (p *Problem) tableOf(model *env.Model, actions []int32) agents.Finite {
	rows := make([]agents.Entry, len(actions))
	for o, seen := range observations(model) {
		rows[o] = agents.Entry{Observation: seen, Action: int(actions[o])}
	}
	return agents.TableOf(p.Config.Whole(), rows)
}

// observations returns the integers of each observation, by its number.
func observations(model *env.Model) [][]int32 {
	all := make([][]int32, model.Observations)
	for state, o := range model.Observation {
		if all[o] == nil {
			all[o] = model.Observe(nil, int32(state))
		}
	}
	return all
}

// ControllerSettings returns the settings of the agent "controller", and the defaults of `forkgym solve`.
// In a game of more than 10,000 states the agent takes only 5,000 beliefs, so that `forkgym bench` stays quick.
func ControllerSettings() controller.Settings { return controller.Settings{Gap: 1e-5, Beliefs: 15_000} }

func newController(ctx context.Context, p *Problem) (agents.Policy, error) {
	model, err := p.Model(ctx)
	if err != nil {
		return nil, err
	}
	settings := ControllerSettings()
	if model.States() > 10_000 {
		settings.Beliefs = 5000
	}
	policy, _, err := p.Best(ctx, settings)
	if err != nil {
		return nil, err
	}
	return policy, ctx.Err() // one that was cut short is not the baseline
}

// Best returns the best policy that a search finds, with its exact figure and a proven bound on all
// that observations and rewards allow. See [controller.Solve]. The bounds are figures of the game's goal.
// Where rewards are huge or rare, the gap is taken in proportion to them.
//
// The policy is a controller. In a defined game that hides nothing it is a table, from value iteration.
func (p *Problem) Best(ctx context.Context, settings controller.Settings) (agents.Finite, *controller.Solution, error) {
	model, ceiling, err := p.Ceiling(ctx)
	if err != nil {
		return nil, nil, err
	}
	scaled := func(s controller.Solution) *controller.Solution {
		s.Lower, s.Upper = model.Scale*s.Lower, model.Scale*s.Upper
		return &s
	}
	if inView(model) {
		return p.tableOf(model, ceiling.Policy), scaled(controller.Solution{Lower: ceiling.Lower, Upper: ceiling.Upper, Stop: controller.GapReached}), nil
	}
	if settings.Floor == nil {
		floor, err := p.bestTable(ctx)
		if err != nil {
			return nil, nil, fmt.Errorf("stopped before the first controller was found: %w", err)
		}
		settings.Floor = floor.Table
	}
	if report := settings.Progress; report != nil {
		settings.Progress = func(now *controller.Solution) { report(scaled(*now)) }
	}
	if model.Rules != nil && ceiling.Upper > 0 {
		settings.Gap *= min(100*ceiling.Upper, 1)
	}
	solution, err := controller.Solve(ctx, model.Model, ceiling, settings)
	if err != nil {
		return nil, nil, err
	}
	nodes, seen := make([]agents.Entry, len(solution.Controller)), observations(model)
	for i, node := range solution.Controller {
		nodes[i] = agents.Entry{Observation: seen[node.Observation], Action: node.Action, Next: node.Next}
	}
	return agents.ControllerOf(p.Config.Whole(), nodes), scaled(*solution), nil
}

// SolveController is [Problem.Best] for a game of five integers. For a defined game it returns an error.
func (p *Problem) SolveController(ctx context.Context, settings controller.Settings) (agents.Controller, *controller.Solution, error) {
	if _, err := p.Game(ctx); err != nil {
		return nil, nil, err
	}
	policy, solution, err := p.Best(ctx, settings)
	nodes, _ := policy.(agents.Controller)
	return nodes, solution, err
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
	model, ceiling, err := p.Ceiling(ctx)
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
		_, small, err := p.Best(ctx, controller.Settings{Gap: 1e-4, Beliefs: fallbackBeliefs})
		if err != nil {
			return nil, err
		}
		settings.Controller = small.Controller
	}
	planner, err := aems2.New(ctx, model.Model, settings)
	if err != nil {
		return nil, err
	}
	cache := aems2.Cache{Size: cacheSize, Grain: cacheGrain}
	return beliefPolicy{model, func(lanes int) decider { return planner.NewPlayer(lanes, budget, cache).Decide }}, nil
}
