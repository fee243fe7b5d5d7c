package env

import (
	"context"
	"fmt"
	"sync"

	"github.com/forkgym/forkgym/internal/census"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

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

func (e engine[S]) compile(ctx context.Context, maxStates int, name string) (*Model, error) {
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
	game.Compiled, _ = any(compiled).(*pomdp.Compiled[mining.State, mining.Observation])
	if game.Compiled == nil {
		names, _ := e.space()
		game.Compiled = &pomdp.Compiled[mining.State, mining.Observation]{Model: compiled.Model, Observations: compiled.Observations}
		game.Truth = &truth[S]{rules: e.seatRules, states: compiled.States, width: len(names), name: name}
	}
	return ModelOf(game), nil
}

// truth is the [mining.Truth] of any rules. Goroutines may share it.
type truth[S comparable] struct {
	rules  seatRules[S]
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
