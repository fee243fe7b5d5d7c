package agents

import (
	"context"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Evaluation is how a finite policy fares in the long run.
type Evaluation struct {
	Value   float64        // the figure of the game's goal
	Shares  mining.Shares  // Alice's is her revenue
	Coerced float64        // the share of slots in which its action is illegal
	Effects *rules.Effects // in a defined game
}

// Evaluate is [EvaluateOn] for a game of five integers.
func Evaluate(ctx context.Context, game *mining.Game, policy Finite) (Evaluation, error) {
	return EvaluateOn(ctx, env.ModelOf(game), policy)
}

// EvaluateOn works out a finite policy's results exactly, from its [Chain].
func EvaluateOn(ctx context.Context, model *env.Model, policy Finite) (Evaluation, error) {
	chain, err := Chain(ctx, model, policy)
	if err != nil {
		return Evaluation{}, err
	}
	e := Evaluation{Value: model.Scale * chain.Revenue()}
	e.Shares, e.Effects = model.Measure(chain)
	for _, visit := range chain.Visits {
		e.Coerced += visit.Share * float64(visit.Memory&1)
	}
	return e, nil
}

// Chain solves the Markov chain that a finite policy makes of a model. Illegal actions
// are coerced, as in the environment, and the lowest bit of a visit's memory notes that.
func Chain(ctx context.Context, model *env.Model, policy Finite) (*pomdp.Evaluation, error) {
	game, err := model.Mining()
	if err != nil && readsFive(policy) {
		return nil, errFive
	} else if _, ok := policy.(StateRule); ok && game.Truth != nil {
		return nil, errStateRule
	}
	var seen, vector []int32
	full := policy.View().Full
	return model.Evaluate(ctx, func(memory, state int32) (int, int32, error) {
		seen = model.Observe(seen[:0], state)
		if full {
			vector = model.Vector(vector[:0], state)
		}
		asked, next, err := policy.decide(memory>>1, seen, vector)
		if err == nil {
			err = strategy.CheckAction(asked, model.Actions)
		}
		if err != nil {
			return 0, 0, err
		}
		if played := model.Coerce(state, asked); played != asked {
			return played, next<<1 | 1, nil
		}
		return asked, next << 1, nil
	})
}
