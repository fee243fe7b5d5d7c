package analysis

import (
	"context"
	"errors"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/caps"
	"github.com/forkgym/forkgym/internal/tally"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// game is a subject's table for one power and one cap.
type game struct {
	*rules.Table
	report func() // called after each solution
}

func (a *assessor) game(ctx context.Context, alice float64, limit int) (game, error) {
	table, err := a.Rules(ctx, alice, limit)
	if err == nil && !table.Shares() {
		err = errors.New("an assessment is about shares of a chain's rewards, so own and others must be 0 or more, and some outcome must pay others. Solve takes any rewards")
	}
	return game{table, a.report}, err
}

func (a *assessor) report() {
	const usual, forCurves, fewMore = 20, 14, 3 // games
	total := usual
	if a.Curves {
		total += forCurves
	}
	a.solved++
	if a.Progress != nil {
		a.Progress(a.solved, max(total, a.solved+fewMore))
	}
}

// deepest returns the most blocks that a step can replace.
func (g game) deepest() (depth int) {
	for s := range int32(g.States()) {
		for action := range g.Actions() {
			for _, o := range g.Step(s, action) {
				depth = max(depth, o.Reorg)
			}
		}
	}
	return depth
}

// attack is the best policy for a goal.
type attack struct {
	best    float64  // the goal's figure
	honest  *float64 // that of honest play, if the rules have one
	revenue float64  // her share of the rewards, whatever the goal
	effects *rules.Effects
	hidden  bool // it sees more than the rules show
}

// gain returns what the attack adds to honest play, or 0 if that is less than the solver can tell.
func (a attack) gain() float64 {
	if gain := a.best - *a.honest; gain > 1e-9**a.honest {
		return gain
	}
	return 0
}

func (g game) best(ctx context.Context, goal rules.Goal) (attack, error) {
	defer g.report()
	model, scale, err := g.Model(ctx, goal)
	if err != nil {
		return attack{}, err
	}
	solution, err := vi.Solve(ctx, model)
	if err != nil {
		return attack{}, err
	}
	found := attack{best: scale * solution.Lower, hidden: model.Observations < model.States()}
	played, err := model.Evaluate(ctx, pomdp.ByState(solution.Policy))
	if err != nil {
		return attack{}, err
	}
	found.effects, found.revenue = tally.Of(g.Table, played).Effects(g.Table)
	if g.Honest() == nil {
		return found, nil
	}
	played, err = model.Evaluate(ctx, model.ByObservation(g.Honest()))
	if err == nil {
		found.honest = new(scale * played.Revenue())
	}
	return found, err
}

// confirmations returns the least depth at which a double spend gains nothing, or nil if she gains without any.
func (a *assessor) confirmations(ctx context.Context, g game, smaller *Assessment) (*int, error) {
	none := g.deepest() + 2
	low, high := 1, none // it lies between these
	step := none         // how far above low to look at most
	if smaller != nil && smaller.Confirmations != nil {
		low, step = *smaller.Confirmations, 0
	}
	for ; low < high; step = min(2*step+1, none) {
		depth := low + min(step, (high-low)/2)
		spend, err := g.best(ctx, rules.Goal{Name: rules.DoubleSpend, Depth: depth, Payment: a.Payment})
		switch {
		case err != nil:
			return nil, err
		case spend.gain() == 0:
			high = depth
		case smaller != nil && a.Cap != 0:
			return new(depth + 1), nil // a check need only know that it has moved
		default:
			low = depth + 1
		}
	}
	if low >= none {
		return nil, nil
	}
	return &low, nil
}

// threshold returns the least power that gains, or nil. It is given the attack at the subject's own power.
func (a *assessor) threshold(ctx context.Context, limit int, own attack, smaller *Assessment) (*float64, error) {
	b := newBracket()
	b.add(a.Alice, own.gain())
	try := func(power float64) error {
		shares, err := a.shares(ctx, power, limit)
		if err == nil && shares.honest == nil {
			err = errors.New("the rules have an honest play for some powers only")
		}
		if err == nil {
			b.add(power, shares.gain())
		}
		return err
	}
	if smaller != nil && smaller.Threshold != nil { // a larger cap can only lower it, and mostly does not
		last, lower := *smaller.Threshold, *smaller.Threshold-1.01*caps.SettledShare
		if lower < leastPower {
			return &last, nil
		}
		if err := try(lower); err != nil || b.high > lower || a.Cap != 0 {
			return new(min(last, b.high)), err
		}
	}
	for power, open := b.next(); open; power, open = b.next() {
		if err := try(power); err != nil {
			return nil, err
		}
	}
	return b.least(), nil
}

// shares returns the attack with the best revenue.
func (a *assessor) shares(ctx context.Context, alice float64, limit int) (attack, error) {
	g, err := a.game(ctx, alice, limit)
	if err != nil {
		return attack{}, err
	}
	return g.best(ctx, rules.Goal{Name: rules.Revenue})
}
