package reproduce

import (
	"cmp"
	"context"
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// labels gives the agents' names in the legends.
var labels = map[string]string{"honest": "honest", "bsm": "BSM", "mdp": "full state", "controller": "POMDP"}

// The settings of the paper's games.
var (
	gameCaps    = []int{2, 3}
	slotChances = []float64{0.9, 0.8, 0.5}
)

func newGame(alice, bob float64, limit int) mining.Params {
	game := mining.Default()
	game.Alice, game.Bob, game.Cap = alice, bob, limit
	return game
}

// agent returns a built-in agent. The controller is solved with the lab's effort.
func (l *lab) agent(name string) (baselines.Baseline, error) {
	agent, err := baselines.Lookup(name)
	if name == "controller" {
		agent.New = func(ctx context.Context, p *baselines.Problem) (agents.Policy, error) {
			policy, _, err := p.SolveController(ctx, l.controller)
			return policy, cmp.Or(err, ctx.Err())
		}
	}
	return agent, err
}

func (l *lab) gameRevenue(game mining.Params, name string) value {
	return exact(ask(l, func(ctx context.Context, _ uint64) (float64, error) {
		agent, err := l.agent(name)
		if err != nil {
			return 0, err
		}
		result, err := benchmarks.EvaluateBaseline(ctx, baselines.CustomProblem(game), agent, benchmarks.Settings{})
		return result.Revenue, err
	}, "revenue of", name, "in", game))
}

// upperBound returns a proven bound on the revenue of every policy that does not see Bob's chain.
func (l *lab) upperBound(game mining.Params) float64 {
	return ask(l, func(ctx context.Context, _ uint64) (float64, error) {
		_, solution, err := baselines.CustomProblem(game).SolveController(ctx, l.controller)
		if err != nil {
			return 0, err
		}
		return solution.Upper, ctx.Err()
	}, "bound in", game)
}

func (l *lab) strategicThreshold(bob float64, limit int, name string) value {
	return thresholdValue(ask(l, func(ctx context.Context, _ uint64) (analysis.Threshold, error) {
		agent, err := l.agent(name)
		if err != nil {
			return analysis.Threshold{}, err
		}
		return analysis.StrategicThreshold(ctx, newGame(0, bob, limit), agent, nil)
	}, "threshold of", name, "against", bob, "with cap", limit))
}

func (l *lab) strategicThresholds() section {
	s := section{
		title: "When a better policy pays",
		text: `From here on Bob plays BSM, and Alice acts once in each time slot, which holds a block with chance p, 0.9 unless
			stated. With the full state she sees Bob's hidden chain. The POMDP policy does not; ours is a finite controller, where the paper
			samples AEMS2. All revenues are exact. Against a Bob who loses blocks in ties, even honest mining earns more than its share.
			A curve ends where the policy has no threshold.`,
	}
	s.claim(compare("Alice's BSM threshold, Bob 0.34, N = 2", "29.44%", l.strategicThreshold(0.34, 2, "bsm")))
	for _, row := range []struct {
		bob, paper float64
		limit      int
	}{{0.34, 0.02, 2}, {0.36, 0.08, 2}, {0.36, 0.216, 3}, {0.3, 0.08, 3}} {
		of := func(name string) value { return l.strategicThreshold(row.bob, row.limit, name) }
		c := compare(fmt.Sprintf("Alice's POMDP threshold, Bob %v, N = %d", row.bob, row.limit), number(100*row.paper)+"%", of("controller")).
			noting(fmt.Sprintf("Honest: %.1f%%. Full state: %.1f%%.", 100*of("honest").mean, 100*of("mdp").mean))
		if bound := l.upperBound(newGame(row.paper, row.bob, row.limit)); c.Verdict != Agrees && bound < row.paper {
			c = c.noting(fmt.Sprintf("At the paper's power and p = 0.9, no POMDP policy earns over %.3f%%.", 100*bound))
		}
		s.claim(c)
	}
	for _, limit := range gameCaps {
		f := s.figure(fmt.Sprint("strategic-threshold-cap-", limit), "Alice's threshold, "+capName(limit), share("Bob's power"), share("Alice's threshold"))
		for _, name := range []string{"honest", "bsm", "mdp", "controller"} {
			f.curve(labels[name], chart.LineAndPoints, l.fine(0.285, 0.42, 0.015), func(bob float64) value { return l.strategicThreshold(bob, limit, name) })
		}
	}
	return s
}

// ranking counts the games in which the POMDP policy earns at least as much as honest mining and BSM.
type ranking struct{ games, ahead int }

func (r ranking) claim(games string) Claim {
	return statement("POMDP earns no less than honest mining and BSM, "+games, "always", fmt.Sprintf("in %d of %d games", r.ahead, r.games), r.ahead == r.games)
}

// policies draws the revenue of each policy in a family of games.
func (l *lab) policies(f *figure, r *ranking, xs []float64, gameAt func(x float64) mining.Params) {
	for _, name := range []string{"honest", "bsm", "mdp"} {
		f.curve(labels[name], chart.LineAndPoints, xs, func(x float64) value { return l.gameRevenue(gameAt(x), name) })
	}
	for _, p := range l.few(slotChances) {
		f.curve(fmt.Sprint("POMDP, p = ", p), chart.LineAndPoints, xs, func(x float64) value {
			game := gameAt(x)
			game.P = p
			revenue := l.gameRevenue(game, "controller")
			const rounding = 1e-9
			r.games++
			if revenue.mean+rounding >= max(l.gameRevenue(game, "honest").mean, l.gameRevenue(game, "bsm").mean) {
				r.ahead++
			}
			return revenue
		})
	}
}

func (l *lab) revenueByPower() section {
	s := section{
		title: "Revenue against power",
		text:  `The plots take Alice's power off her revenue, or the policies would lie on one line. The CSV files hold the revenue itself.`,
	}
	var r ranking
	for i, bobs := range [][]float64{{0.3, 0.35, 0.4}, {0.26, 0.28, 0.3}} {
		for _, bob := range bobs {
			f := s.gainFigure("revenue", bob, gameCaps[i])
			l.policies(f, &r, l.fine(0.2, 0.4, 0.025), func(alice float64) mining.Params { return newGame(alice, bob, gameCaps[i]) })
		}
	}
	s.claim(r.claim("over her power"))
	return s
}

// gainFigure adds a plot of Alice's gain against her power.
func (s *section) gainFigure(name string, bob float64, limit int) *figure {
	title := fmt.Sprintf("Bob has %v, %s", bob, capName(limit))
	f := s.figure(fmt.Sprintf("%s-cap-%d-bob-%.0f", name, limit, 100*bob), title, share("Alice's power"), share("Alice's revenue"))
	f.showGain()
	return f
}

func (l *lab) revenueByTies() section {
	s := section{
		title: "Revenue against γ, θ and p",
		text:  `Alice and Bob have equal powers. γ and θ are the same for both.`,
	}
	var r ranking
	for _, tie := range tieShares {
		for _, limit := range gameCaps {
			for _, power := range []float64{0.3, 0.35, 0.4} {
				f := s.figure(fmt.Sprintf("revenue-by-%s-cap-%d-power-%.0f", tie.name, limit, 100*power),
					fmt.Sprintf("Both have %v, %s", power, capName(limit)), tie.axis(), share("Alice's revenue"))
				l.policies(f, &r, l.fine(tie.most/5, tie.most, tie.most/5), func(x float64) mining.Params {
					game, ties := newGame(power, power, limit), tie.at(x)
					game.Gamma1, game.Gamma2, game.Theta1, game.Theta2 = ties.Gamma[0], ties.Gamma[1], ties.Theta[0], ties.Theta[1]
					return game
				})
			}
		}
	}
	s.claim(r.claim("over γ and θ"))

	for _, limit := range gameCaps {
		const power = 0.35
		f := s.figure(fmt.Sprint("revenue-by-p-cap-", limit), fmt.Sprintf("Both have %v, %s", power, capName(limit)),
			chart.Axis{Label: "p: the chance that a slot holds a block"}, share("Alice's revenue"))
		for _, name := range []string{"honest", "bsm", "mdp", "controller"} {
			f.curve(labels[name], chart.LineAndPoints, l.fine(0.2, 1, 0.1), func(p float64) value {
				game := newGame(power, power, limit)
				game.P = p
				return l.gameRevenue(game, name)
			})
		}
	}
	return s
}
