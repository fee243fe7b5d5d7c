package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// highestCap is lower than for a single answer, since a sweep has many.
const highestCap = 40

// Agent is one curve of a sweep.
type Agent struct {
	baselines.Baseline // without New for a formula

	formula func(context.Context, env.Game) (revenue float64, err error)
	fits    func(game env.Game, noCap bool) error // nil if it can play any game
	note    string
}

func (a Agent) check(game env.Game, noCap bool) error {
	if a.fits == nil {
		return nil
	}
	return a.fits(game, noCap)
}

// optimal reports whether it earns the ceiling at every point.
func (a Agent) optimal() bool { return a.Class == baselines.FullView && a.fits == nil }

// inView reports whether a game is of the kind that the field studies: nothing is hidden from Alice, so the ceiling is her optimum.
func inView(game env.Game) bool { return game.Alone() && game.Stay() == 0 && game.Rules == nil }

// Fixed returns the agent that plays, at every point, the policy that it has for one problem.
// That shows how a trained policy fares in games that it was not trained on.
func Fixed(ctx context.Context, agent baselines.Baseline, own *baselines.Problem) (Agent, error) {
	policy, err := agent.New(ctx, own)
	if err != nil {
		return Agent{}, err
	}
	space := func(game env.Game) env.Space {
		config := game.Config()
		config.View = policy.View()
		return config.Space()
	}
	agent.New = func(context.Context, *baselines.Problem) (agents.Policy, error) { return policy, nil }
	known := space(own.Config.Whole())
	return Agent{
		Baseline: agent,
		note:     fmt.Sprintf("%s is one policy at every point, made for %v", agent.Name, own.Config.Whole()),
		fits: func(game env.Game, noCap bool) error {
			if noCap || !sameRules(game, own.Config.Whole()) || !slices.Equal(space(game).High, known.High) {
				return fmt.Errorf("%s knows only the observations of its own game (%v), so the rules, the cap and the horizon must stay as they are there", agent.Name, own.Config.Whole())
			}
			return nil
		},
	}, nil
}

func sameRules(a, b env.Game) bool {
	ours, _ := a.Keys()
	theirs, _ := b.Keys()
	return ours.Protocol == theirs.Protocol && ours.Digest == theirs.Digest
}

// SM1Name is what [SM1] is called.
const SM1Name = "sm1"

// SM1 returns Eyal and Sirer's strategy, which is basic selfish mining without a cap. Its revenue has a closed form.
func SM1() Agent {
	return Agent{
		Baseline: baselines.Baseline{Name: SM1Name},
		note:     "sm1 is Eyal and Sirer's closed form for bsm, and has no cap",
		fits:     func(game env.Game, _ bool) error { return checkSM1(game) },
		formula:  SM1Revenue,
	}
}

func checkSM1(game env.Game) error {
	keys, _ := game.Keys()
	switch {
	case game.Defined() && (keys.Protocol != "nakamoto" || *keys.Stale > 0 || *keys.Finality > 0 || keys.Goal != rules.Revenue):
		return errors.New("sm1 is a formula for the revenue in nakamoto, without stale blocks or finality: use mdp for the best attack here")
	case !inView(game):
		return errors.New("sm1 is a formula for a lone Alice, without regimes: give --bob 0, or use bsm")
	}
	return nil
}

// SM1Revenue returns the revenue of [SM1] in a game, whatever its cap.
func SM1Revenue(ctx context.Context, game env.Game) (float64, error) {
	if err := checkSM1(game); err != nil {
		return 0, err
	}
	network := analysis.NewNetwork(blocktree.NoCap, game.Seat.Alice)
	network.Ties.Gamma[0] = game.Seat.Gamma1
	if network.Validate() != nil {
		return 0, fmt.Errorf("the formula is %w from half of the power up, where she could hide for ever", baselines.ErrUnavailable)
	}
	r, err := network.Revenue(ctx, analysis.Settings{})
	if err != nil {
		return 0, err
	}
	return r.Shares[0], nil
}

// point is the game at one value. Its agents share what has been solved of it.
type point struct {
	Sweep
	game      env.Game
	powerless bool                            // Alice has no power, so she gets nothing. No game is like that, and another stands in
	problems  map[env.Game]*baselines.Problem // one for each cap that was tried
}

func (p point) problem(game env.Game) *baselines.Problem {
	if p.problems[game] == nil {
		p.problems[game] = &baselines.Problem{Config: game.Config()}
	}
	return p.problems[game]
}

// fill completes an agent's row.
func (p point) fill(ctx context.Context, agent Agent, row *Row) (err error) {
	row.formula = agent.formula != nil
	switch {
	case p.powerless:
		row.Exact, row.Game.Seat.Alice = true, 0
		row.set(p.game, 0, new(0.0))
		return nil
	case row.formula:
		revenue, err := agent.formula(ctx, p.game)
		row.Exact = true
		row.set(p.game, revenue, &revenue)
		return err
	case p.NoCap:
		_, outcome, err := uncap.Raise(ctx, p.game, highestCap, func(ctx context.Context, raised *baselines.Problem) ([]uncap.Answer, error) {
			err := p.score(ctx, agent, raised.Config.Whole(), row)
			return []uncap.Answer{{Value: row.figure, Stderr: row.Stderr}}, err
		})
		row.Uncapped, row.LowerBound = &outcome, agent.optimal() && !outcome.Settled
		return err
	}
	if err := p.score(ctx, agent, p.game, row); err != nil {
		return err
	}
	// A lone Alice's optimum is read beside the field's, which have no cap, unless the limits are what the sweep is about.
	if !agent.optimal() || !p.game.Alone() || !setup.InForce(p.game, "cap") || p.Vary.Name == "cap" || p.Vary.Name == "horizon" {
		return nil
	}
	larger, err := uncap.TryLarger(ctx, p.game, row.figure)
	row.LowerBound = err == nil && !larger.Settled
	return err
}

// score writes an agent's figures into its row, which it leaves alone after an error.
func (p point) score(ctx context.Context, agent Agent, game env.Game, row *Row) error {
	r, err := benchmarks.EvaluateBaseline(ctx, p.problem(game), agent.Baseline, benchmarks.Settings{Sampling: p.Sampling})
	if err == nil {
		row.Game, row.Stderr, row.Exact, row.tooShort = game, r.Stderr, r.Exact, r.Sample != nil && r.Sample.TooShort
		row.set(game, r.Figure(), r.Share())
	}
	return err
}
