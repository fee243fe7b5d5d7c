package env

import (
	"context"
	"fmt"
	"sync"

	"github.com/forkgym/forkgym/internal/census"
	"github.com/forkgym/forkgym/pomdp"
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
	draw(s S, full bool) picture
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
	picture(vector []int32, full bool) picture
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

func (e engine[S]) picture(vector []int32, full bool) picture { return e.draw(e.stateOf(vector), full) }

// exceeds reports whether a census finds the game past a limit, which spares the work of reaching it.
func (e engine[S]) exceeds(ctx context.Context, maxStates int) bool {
	states := func(dst []S, outcomes []outcome[S]) []S {
		for i := range outcomes {
			dst = append(dst, outcomes[i].next)
		}
		return dst
	}
	var outcomes []outcome[S]
	return census.Game[S, mining.Observation]{
		Starts: states(nil, e.starts()), Actions: []int{mining.Wait, mining.Publish(1), mining.Adopt},
		Observe: e.observe, Legal: e.seat.Legal, Size: func(o mining.Observation) int { return mining.Publish(o.Hidden) + 1 },
		Next: func(dst []S, s S, action int) []S {
			outcomes = e.outcomes(outcomes[:0], s, action)
			return states(dst, outcomes)
		},
	}.Exceeds(ctx, maxStates)
}

func (e engine[S]) compile(ctx context.Context, maxStates int, name string) (*mining.Game, error) {
	if e.exceeds(ctx, maxStates) {
		return nil, fmt.Errorf("%w: %s", pomdp.ErrTooLarge, census.Limit(maxStates))
	}
	convert := func(dst []pomdp.Outcome[S], outcomes []outcome[S]) []pomdp.Outcome[S] {
		for i := range outcomes {
			o := &outcomes[i]
			dst = append(dst, pomdp.Outcome[S]{Next: o.next, Prob: o.prob, Own: float64(o.own), Others: float64(o.others)})
		}
		return dst
	}
	var outcomes []outcome[S]
	compiled, err := pomdp.Compile(ctx, pomdp.Rules[S, mining.Observation]{
		Actions: e.seat.Actions(),
		Start:   convert(nil, e.starts()),
		Observe: e.observe,
		Step: func(dst []pomdp.Outcome[S], s S, action int) []pomdp.Outcome[S] {
			if !e.seat.Legal(e.observe(s), action) {
				return dst
			}
			outcomes = e.outcomes(outcomes[:0], s, action)
			return convert(dst, outcomes)
		},
	}, maxStates)
	if err != nil {
		return nil, err
	}
	game := &mining.Game{Params: e.seat}
	if game.Compiled, _ = any(compiled).(*pomdp.Compiled[mining.State, mining.Observation]); game.Compiled == nil {
		names, _ := e.space()
		game.Compiled = &pomdp.Compiled[mining.State, mining.Observation]{Model: compiled.Model, Observations: compiled.Observations}
		game.Truth = &truth[S]{rules: e.rules, states: compiled.States, width: len(names), name: name}
	}
	return game, nil
}

// truth is the [mining.Truth] of any rules. Goroutines may share it.
type truth[S comparable] struct {
	rules  rules[S]
	states pomdp.Index[S]
	width  int // of a vector
	name   string

	mutex    sync.Mutex
	outcomes []outcome[S]
}

func (t *truth[S]) String() string { return t.name }

func (t *truth[S]) Vector(dst []int32, state int32) []int32 {
	return t.rules.vector(dst, t.states.Value(state))
}

func (t *truth[S]) Number(vector []int32) (int32, bool) {
	if len(vector) < t.width {
		return 0, false
	}
	return t.states.Number(t.rules.stateOf(vector[:t.width]))
}

func (t *truth[S]) Attackers(state int32, action int) (blocks float64) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.outcomes = t.rules.outcomes(t.outcomes[:0], t.states.Value(state), action)
	for _, o := range t.outcomes {
		blocks += o.prob * float64(o.attackers)
	}
	return blocks
}
