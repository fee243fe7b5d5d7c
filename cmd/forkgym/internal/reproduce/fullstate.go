package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// eventDriven is the paper's MDP, in which every step holds a block.
func eventDriven(alice, bob float64, limit int) mining.Params {
	game := newGame(alice, bob, limit)
	game.P = 1
	return game
}

func (l *lab) fullState() section {
	s := section{
		title: "The optimum with the full state",
		text: `Here p = 1. The table lists each state that the optimal policy keeps returning to, with the first rule of the
			paper's table that covers it. Where two actions are equally good, either counts as optimal. For Alice (1), Bob (2)
			and the public chain (3), l counts hidden blocks, h published ones, and μ Henry's among those.`,
	}
	for _, limit := range gameCaps {
		for _, bob := range []float64{0.3, 0.35, 0.4} {
			f := s.gainFigure("optimum", bob, limit)
			for _, name := range []string{"honest", "bsm", "mdp"} {
				f.curve(labels[name], chart.LineAndPoints, steps(0.1, 0.45, 0.05), func(alice float64) value {
					return l.gameRevenue(eventDriven(alice, bob, limit), name)
				})
			}
		}
	}

	game := eventDriven(0.2, 0.4, 2)
	s.claim(compare("Full-state gain at powers (0.2, 0.4), N = 2", "0.08%", exact(l.gameRevenue(game, "mdp").mean-game.Alice)))
	policy := ask(l, func(ctx context.Context, _ uint64) (policyTable, error) { return tabulate(ctx, game) }, "policy in", game)
	s.tables = []table{{"optimal-policy", "The optimal policy at powers (0.2, 0.4), N = 2", policy.rows}}
	s.claim(statement("The paper's table of the policy there", "optimal",
		fmt.Sprintf("optimal in %d of the %d states that it covers", policy.optimal, policy.covered), policy.optimal == policy.covered))
	return s
}

// papersRule returns the first row of the paper's table that covers a state, if any does.
func papersRule(s mining.State) (rule string, action int) {
	hers, his, public := s.Alice.Length+s.Alice.Hidden, s.Bob.Length+s.Bob.Hidden, s.Public.Length
	all := mining.Publish(int(s.Alice.Hidden))
	switch {
	case his > hers:
		return "Bob's chain is longer", mining.Adopt
	case public > hers:
		return "the public chain is longer", mining.Adopt
	case hers == his && hers == public && s.Fork == mining.Relevant:
		return "all are level, and she can match", all
	case s.Alice.Hidden == 1 && s.Bob.Hidden == 1 && public == 0:
		return "each hides one block", mining.Wait
	case s.Alice.Hidden == 1 && s.Bob.Hidden == 0:
		return "only she hides a block", all
	case hers > his:
		return "her chain is longer", all
	}
	return "", 0
}

func actionName(action int) string {
	switch action {
	case mining.Adopt:
		return "adopt"
	case mining.Wait:
		return "wait"
	}
	return fmt.Sprint("publish ", action-mining.Wait)
}

type policyTable struct {
	rows             [][]string
	covered, optimal int // states, by the paper's rules
}

func tabulate(ctx context.Context, params mining.Params) (policyTable, error) {
	game, best, err := baselines.CustomProblem(params).Solve(ctx)
	if err != nil {
		return policyTable{}, err
	}
	play, err := game.Model.Evaluate(ctx, pomdp.ByState(best.Policy))
	if err != nil {
		return policyTable{}, err
	}
	slices.SortStableFunc(play.Visits, func(a, b pomdp.Visit) int { return cmp.Compare(b.Share, a.Share) })

	t := policyTable{rows: [][]string{{"fork", "l1", "l2", "h1", "h2", "h3", "μ1", "μ2", "μ3", "share of steps", "our action", "paper's rule", "paper's action", "it is optimal"}}}
	for _, visit := range play.Visits {
		s := game.States.Value(visit.State)
		row := []string{s.Fork.String()}
		for _, length := range []int16{s.Alice.Hidden, s.Bob.Hidden, s.Alice.Length, s.Bob.Length, s.Public.Length, s.Alice.Honest, s.Bob.Honest, s.Public.Honest} {
			row = append(row, fmt.Sprint(length))
		}
		row = append(row, fmt.Sprintf("%.4f", visit.Share), actionName(visit.Action))

		rule, action := papersRule(s)
		if rule == "" {
			t.rows = append(t.rows, append(row, "none", "", ""))
			continue
		}
		worth := func(action int) float64 {
			return best.Q(&game.Model.Choices[visit.State][game.Model.Choice(visit.State, action)])
		}
		const equal = 1e-6 // well above the error of the values
		verdict := "no"
		t.covered++
		if params.Legal(s.Observe(), action) && worth(action) > worth(visit.Action)-equal {
			verdict = "yes"
			t.optimal++
		}
		t.rows = append(t.rows, append(row, rule, actionName(action), verdict))
	}
	return t, nil
}
