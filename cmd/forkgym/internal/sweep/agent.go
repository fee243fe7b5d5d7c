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
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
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

// alone reports whether a game is the one that the field studies: nothing is hidden from Alice, so the ceiling is her optimum.
func alone(game env.Game) bool { return game.World == "" && game.Seat.Bob == 0 }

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
			if noCap || !slices.Equal(space(game).High, known.High) {
				return fmt.Errorf("%s knows only the observations of its own game (%v), so the cap and the horizon must stay as they are there", agent.Name, own.Config.Whole())
			}
			return nil
		},
	}, nil
}

// SM1Name is what [SM1] is called.
const SM1Name = "sm1"

// SM1 returns Eyal and Sirer's strategy, which is basic selfish mining without a cap. Its revenue has a closed form.
func SM1() Agent {
	return Agent{
		Baseline: baselines.Baseline{Name: SM1Name},
		note:     "sm1 is Eyal and Sirer's closed form for bsm, and has no cap",
		fits: func(game env.Game, _ bool) error {
			if !alone(game) {
				return errors.New("sm1 is a formula for a lone Alice in the paper's game: give --bob 0, or use bsm")
			}
			return nil
		},
		formula: func(ctx context.Context, game env.Game) (float64, error) {
			network := analysis.NewNetwork(blocktree.NoCap, game.Seat.Alice)
			if network.Ties.Gamma[0] = game.Seat.Gamma1; network.Validate() != nil {
				return 0, fmt.Errorf("the formula is %w from half of the power up, where she could hide for ever", baselines.ErrUnavailable)
			}
			r, err := network.Revenue(ctx, analysis.Settings{})
			if err != nil {
				return 0, err
			}
			return r.Shares[0], nil
		},
	}
}

// point is the game at one value. Its agents share what has been solved of it.
type point struct {
	Sweep
	game     env.Game
	problems map[env.Game]*baselines.Problem // one for each cap that was tried
}

func (p point) problem(game env.Game) *baselines.Problem {
	if p.problems[game] == nil {
		p.problems[game] = &baselines.Problem{Config: game.Config()}
	}
	return p.problems[game]
}

// fill completes an agent's row.
func (p point) fill(ctx context.Context, agent Agent, row *Row) (err error) {
	if agent.formula != nil {
		row.Exact, row.formula = true, true
		row.Revenue, err = agent.formula(ctx, p.game)
		return err
	}
	if p.NoCap {
		_, outcome, err := uncap.Raise(ctx, p.game, highestCap, func(ctx context.Context, raised *baselines.Problem) ([]uncap.Answer, error) {
			err := p.score(ctx, agent, raised.Config.Whole(), row)
			return []uncap.Answer{{Revenue: row.Revenue, Stderr: row.Stderr}}, err
		})
		row.Uncapped, row.LowerBound = &outcome, agent.optimal() && !outcome.Settled
		return err
	}
	if err := p.score(ctx, agent, p.game, row); err != nil || !agent.optimal() {
		return err
	}
	row.LowerBound, err = p.capLimits(ctx, row.Revenue)
	return err
}

// capLimits reports whether a higher cap would raise a lone Alice's optimum. Such a plot is read
// beside the field's, which have no cap, unless the limits are what it is about.
func (p point) capLimits(ctx context.Context, optimum float64) (bool, error) {
	if !alone(p.game) || p.Vary.Whole {
		return false, nil
	}
	wider := p.game
	wider.Seat.Cap = min(wider.Seat.Cap+uncap.Step, mining.MaxCap)
	answers, err := uncap.Ceiling(ctx, p.problem(wider))
	if errors.Is(err, pomdp.ErrTooLarge) {
		return true, nil // it is a lower bound in any case
	}
	return err == nil && answers[0].Revenue > optimum+uncap.Tolerance, err
}

// score writes an agent's revenue into its row, which it leaves alone after an error.
func (p point) score(ctx context.Context, agent Agent, game env.Game, row *Row) error {
	problem := p.problem(game)
	policy, err := agent.New(ctx, problem)
	if err != nil {
		return err
	}
	r, err := benchmarks.Evaluate(ctx, problem, policy, benchmarks.Settings{Sampling: p.Sampling})
	if err == nil {
		row.Game, row.Revenue, row.Stderr, row.Exact, row.tooShort = game, r.Revenue, r.Stderr, r.Exact, r.Sample != nil && r.Sample.TooShort
	}
	return err
}
