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
	// The lowest bit of the chain's memory notes that the action was coerced.
	chain, err := game.Model.Evaluate(ctx, func(memory, state int32) (int, int32, error) {
		s := game.States.Value(state)
		*(*[mining.ObservationSize]int32)(seen[:]) = s.Observe().Vector()
		*(*[mining.StateSize]int32)(seen[mining.ObservationSize:]) = s.Vector()
		asked, next, err := policy.decide(memory>>1, seen[:])
		if err != nil {
			return 0, 0, err
		}
		played := game.Params.Coerce(s.Observe(), asked)
		if played != asked {
			return played, next<<1 | 1, checkAction(game.Params, asked)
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

func checkAction(game mining.Params, action int) error {
	if action < 0 || action >= game.Actions() {
		return fmt.Errorf("action %d is outside the action space: with cap %d, use 0 to %d", action, game.Cap, game.Actions()-1)
	}
	return nil
}
