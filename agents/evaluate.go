package agents

import (
	"context"

	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Evaluation is how a finite policy fares in the long run.
type Evaluation struct {
	Shares  mining.Shares // Alice's is her revenue
	Coerced float64       // the share of slots in which its action is illegal
}

// Evaluate works out a finite policy's results exactly, from its Markov chain.
// Illegal actions are coerced, as in the environment.
func Evaluate(ctx context.Context, game *mining.Game, policy Finite) (Evaluation, error) {
	if _, ok := policy.(StateRule); ok && game.Truth != nil {
		return Evaluation{}, errStateRule
	}
	var seen []int32
	full := policy.View().Full
	// The lowest bit of the chain's memory notes that the action was coerced.
	chain, err := game.Model.Evaluate(ctx, func(memory, state int32) (int, int32, error) {
		o := game.Observations.Value(game.Model.Observation[state])
		five := o.Vector()
		if seen = append(seen[:0], five[:]...); full {
			seen = game.Vector(seen, state)
		}
		asked, next, err := policy.decide(memory>>1, seen)
		if err != nil {
			return 0, 0, err
		}
		played := game.Params.Coerce(o, asked)
		if played != asked {
			return played, next<<1 | 1, strategy.CheckAction(game.Params, asked)
		}
		return played, next << 1, nil
	})
	if err != nil {
		return Evaluation{}, err
	}
	e := Evaluation{Shares: game.Shares(chain)}
	for _, visit := range chain.Visits {
		e.Coerced += visit.Share * float64(visit.Memory&1)
	}
	return e, nil
}
