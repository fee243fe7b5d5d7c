package agents

import (
	"context"
	"fmt"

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
	var seen [mining.ObservationSize + mining.StateSize]int32
	decide := func(memory, state int32) (asked, played int, next int32, err error) {
		s := game.States.Value(state)
		*(*[mining.ObservationSize]int32)(seen[:]) = s.Observe().Vector()
		*(*[mining.StateSize]int32)(seen[mining.ObservationSize:]) = s.Vector()
		if asked, next, err = policy.decide(memory, seen[:]); err == nil {
			err = checkAction(game.Params, asked)
		}
		return asked, game.Params.Coerce(s.Observe(), asked), next, err
	}
	chain, err := game.Model.Evaluate(ctx, func(memory, state int32) (int, int32, error) {
		_, played, next, err := decide(memory, state)
		return played, next, err
	})
	if err != nil {
		return Evaluation{}, err
	}
	e := Evaluation{Shares: game.Shares(chain)}
	for _, visit := range chain.Visits {
		if asked, played, _, _ := decide(visit.Memory, visit.State); asked != played {
			e.Coerced += visit.Share
		}
	}
	return e, nil
}

func checkAction(game mining.Params, action int) error {
	if action < 0 || action >= game.Actions() {
		return fmt.Errorf("action %d is outside the action space: with cap %d, use 0 to %d", action, game.Cap, game.Actions()-1)
	}
	return nil
}
