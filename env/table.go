package env

import (
	"context"
	"math"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// A table pays for many lanes on a small game. These limits keep building one,
// or finding that the game is too large, to about ten milliseconds.
const (
	tableLanes  = 64
	tableStates = 8192
)

// table holds the rules' answer for every state and action of a small game.
// Looking it up gives the same trajectory as [mining.Params.Play], only faster.
type table struct {
	states       pomdp.Index[mining.State]
	moves        []move // a row for each state
	masks        []bool // a row for each state
	observations [][mining.ObservationSize]int32
}

type move struct {
	sums     [mining.MaxOutcomes - 1]float64 // running sums of the outcomes' chances
	outcomes [mining.MaxOutcomes]outcome
	played   int32
}

type outcome struct {
	next        uint16
	own, others int16
}

// newTable returns nil for a game that is too large.
func newTable(game mining.Params) *table {
	compiled, err := pomdp.Compile(context.Background(), game.Rules(), tableStates)
	if err != nil {
		return nil
	}
	states, actions := compiled.States.Len(), game.Actions()
	t := &table{states: compiled.States, moves: make([]move, 0, states*actions), masks: make([]bool, states*actions)}
	for s := range states {
		state := t.states.Value(int32(s))
		t.observations = append(t.observations, state.Observe().Vector())
		fillMask(row(t.masks, s, actions), &game, state.Observe())
		for action := range actions {
			t.moves = append(t.moves, t.tabulate(&game, state, game.Coerce(state.Observe(), action)))
		}
	}
	return t
}

func (t *table) tabulate(game *mining.Params, state mining.State, played int) move {
	m := move{played: int32(played)}
	for i := range m.sums {
		m.sums[i] = math.Inf(1) // the last outcome takes every draw that is left
	}
	var sum float64
	for i, o := range game.Outcomes(make([]mining.Outcome, 0, mining.MaxOutcomes), state, played) {
		if i > 0 {
			m.sums[i-1] = sum
		}
		sum += o.Prob
		next, _ := t.states.Number(o.Next)
		m.outcomes[i] = outcome{uint16(next), int16(o.Own), int16(o.Others)}
	}
	return m
}

func (b *Batch) playTable(actions []int32) {
	t, steps, rho, size := b.table, &b.steps, b.config.Rho, b.steps.actions
	for i, asked := range actions {
		l := &b.lanes[i]
		if l.left == 0 {
			continue
		}
		m, draw := &t.moves[int(l.state)*size+int(asked)], l.random.Float64()
		// Counting sign bits finds the outcome without a branch that no processor could predict.
		above := sign(draw-m.sums[0]) + sign(draw-m.sums[1]) + sign(draw-m.sums[2]) + sign(draw-m.sums[3]) + sign(draw-m.sums[4])
		o := m.outcomes[len(m.sums)-above]
		l.state = o.next
		steps.record(i, rho, asked, m.played, int32(o.own), int32(o.others))
		*(*[mining.ObservationSize]int32)(steps.Observations[i*steps.width:]) = t.observations[o.next]
		copy(steps.Masks[i*size:], row(t.masks, int(o.next), size))
	}
}

func sign(x float64) int { return int(math.Float64bits(x) >> 63) }
