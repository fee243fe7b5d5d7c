package env

import (
	"context"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// rules are one kind of game as Alice plays it, over states of type S. This is the seam:
// lanes, tables and models are built from it once, for every kind.
// Goroutines may share rules, but for outcomes and play.
//
// Masks and coercion follow from the five integers alone, so rules meet legal actions only.
type rules[S comparable] interface {
	// starts lists where an episode may begin. All of them look the same to Alice.
	starts() []outcome[S]
	observe(s S) mining.Observation

	// outcomes appends all that may follow an action. Their order is part of a task's random stream.
	outcomes(dst []outcome[S], s S, action int) []outcome[S]
	// play returns what [pick] would from the outcomes, and may be quicker.
	play(s S, action int, draw float64) outcome[S]

	// The full view: what its integers are, a state's, and the state that they stand for.
	space() (names []string, high []int32)
	vector(dst []int32, s S) []int32
	stateOf(vector []int32) S

	// draw shows all of a state if full, and otherwise no more than its observation.
	draw(s S, full bool) Picture
}

// outcome is one way in which a slot ends.
type outcome[S comparable] struct {
	prob        float64
	next        S
	own, others int32 // the blocks that Alice believes settled
	attackers   int32 // those of the other attackers, as far as the long run goes
}

// pick returns the first outcome at which the running sum of the chances passes a draw from [0, 1).
func pick[S comparable](outcomes []outcome[S], draw float64) outcome[S] {
	i := 0
	for sum := outcomes[0].prob; sum <= draw && i < len(outcomes)-1; sum += outcomes[i].prob {
		i++
	}
	return outcomes[i]
}

// kind is rules whose type of state is out of sight.
type kind interface {
	space() (names []string, high []int32)
	picture(vector []int32, full bool) Picture
	newPlayer(lanes int) player
	tabulate(ctx context.Context) (*table, error)
	compile(ctx context.Context, maxStates int, name string) (*mining.Game, error)
}

// engine makes a kind of any rules.
type engine[S comparable] struct {
	rules[S]
	seat        mining.Params
	tableStates int // the most that its stepping table may have
}

func (e engine[S]) picture(vector []int32, full bool) Picture { return e.draw(e.stateOf(vector), full) }
