package env

import (
	"context"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// kind is a game's rules with their type of state out of sight. Lanes, tables and models come from it alone.
// [definedRules] make one of any [rules.Table], and an [engine] of rules that are played without being listed.
type kind interface {
	plain() Space                          // the observation without a view, and the actions
	space() (names []string, high []int32) // what the full view adds
	picture(vector []int32, full bool) Picture
	newPlayer(game Game, lanes int) player
	tabulate(ctx context.Context) (*table, error)
	compile(ctx context.Context, maxStates int, name string) (*Model, error)
}

// seatRules are a game with the paper's five integers and actions, over states of type S.
// Goroutines may share rules, but for outcomes and play.
//
// Masks and coercion follow from the five integers alone, so rules meet legal actions only.
type seatRules[S comparable] interface {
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

// engine makes a kind of a seat's rules.
type engine[S comparable] struct {
	seatRules[S]
	seat        mining.Params
	tableStates int // the most that its stepping table may have
}

func (e engine[S]) picture(vector []int32, full bool) Picture { return e.draw(e.stateOf(vector), full) }

func (e engine[S]) plain() Space {
	return Space{Names: []string{"fork", "l1", "h1", "h3", "u1"}, High: new(e.seat.MaxObservation().Vector())[:], Actions: e.seat.Actions()}
}
