package uncap

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
)

// Larger is what becomes of a lone Alice's optimum at a larger cap.
type Larger struct {
	Cap     int      `json:"cap"`
	Optimum *float64 `json:"optimum"` // nil if the game is then too large to solve
	Settled bool     `json:"settled"` // it is no higher there

	style figure.Style
}

// manyStates make a game large. Tests lower it.
var manyStates = 50_000

// Check is [TryLarger] for a protocol's problem. A large game is first solved at a smaller cap, which is
// several times quicker. If the optimum had settled by then, Check returns nil.
func Check(ctx context.Context, problem *baselines.Problem) (*Larger, error) {
	model, ceiling, err := problem.Ceiling(ctx)
	if err != nil {
		return nil, err
	}
	game, optimum := problem.Config.Whole(), model.Scale*ceiling.Lower
	smaller := game
	smaller.Seat.Cap -= max(Step, game.Seat.Cap/3)
	if model.States() > manyStates && smaller.Seat.Cap >= First(game) {
		before, err := Ceiling(ctx, &baselines.Problem{Config: smaller.Config()})
		if err != nil || optimum <= before[0].Value+tolerance(game, optimum) {
			return nil, err
		}
	}
	return TryLarger(ctx, game, optimum)
}

// TryLarger solves a game, whose optimum is known, once more at a larger cap.
func TryLarger(ctx context.Context, game env.Game, optimum float64) (*Larger, error) {
	l := &Larger{Cap: max(game.Seat.Cap+Step, First(game)), style: figure.For(game)}
	game.Seat.Cap = l.Cap
	if game.Validate() != nil {
		return l, nil //nolint:nilerr // there is no larger cap
	}
	answers, err := Ceiling(ctx, &baselines.Problem{Config: game.Config()})
	if errors.Is(err, pomdp.ErrTooLarge) {
		return l, nil
	} else if err != nil {
		return nil, err
	}
	l.Optimum = &answers[0].Value
	l.Settled = *l.Optimum <= optimum+tolerance(game, *l.Optimum)
	return l, nil
}

// String is for an optimum that has not settled.
func (l Larger) String() string {
	if l.Optimum == nil {
		return fmt.Sprintf("a larger cap may raise the optimum: at cap %d the game is too large to find out", l.Cap)
	}
	return fmt.Sprintf("a larger cap raises the optimum, to %s at cap %d. The figures hold only for this cap", l.style.Value(*l.Optimum), l.Cap)
}
