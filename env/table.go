package env

import (
	"context"
	"math"
	"slices"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// A table pays for many lanes on a small game. These limits keep building one,
// or finding that the game is too large, to about ten milliseconds.
const (
	tableLanes  = 64
	tableStates = 8192
)

// drawBits is the precision of a draw from [0, 1).
const drawBits = 53

// table holds the rules' answer for every state and action of a small game.
// Looking it up gives the same trajectory as [mining.Params.Play], only faster.
type table struct {
	states       pomdp.Index[mining.State]
	moves        []move // a row for each state
	masks        []bool // a row for each state
	observations [][mining.ObservationSize]int32

	// Moves share the few odds and yields that there are, which keeps them in the cache.
	odds   []odds
	yields []yield
}

type move struct {
	odds     uint32
	outcomes [mining.MaxOutcomes]outcome
}

type outcome struct{ state, yield uint16 }

// odds are the running sums of the outcomes' chances, in units of a draw's last bit.
type odds [mining.MaxOutcomes - 1]uint64

type yield struct {
	played, own, others int32
	reward              float64
}

// newTable returns nil for a game that is too large.
func newTable(game mining.Params, rho float64) *table {
	compiled, err := pomdp.Compile(context.Background(), game.Rules(), tableStates)
	if err != nil {
		return nil
	}
	states, actions := compiled.States.Len(), game.Actions()
	t := &table{states: compiled.States, moves: make([]move, 0, states*actions), masks: newMasks(states, actions)}
	for s := range states {
		state := t.states.Value(int32(s))
		t.observations = append(t.observations, state.Observe().Vector())
		fillMask(row(t.masks, s, actions), &game, state.Observe())
		for action := range actions {
			t.moves = append(t.moves, t.tabulate(&game, rho, state, game.Coerce(state.Observe(), action)))
		}
	}
	return t
}

func (t *table) tabulate(game *mining.Params, rho float64, state mining.State, played int) move {
	const all = 1 << drawBits
	var m move
	sums := odds{all, all, all, all, all} // the last outcome takes every draw that is left
	var sum float64
	for i, o := range game.Outcomes(make([]mining.Outcome, 0, mining.MaxOutcomes), state, played) {
		if i > 0 {
			sums[i-1] = uint64(math.Ceil(sum * all))
		}
		sum += o.Prob
		next, _ := t.states.Number(o.Next)
		own, others := int32(o.Own), int32(o.Others)
		m.outcomes[i] = outcome{uint16(next), share(&t.yields, yield{int32(played), own, others, reward(rho, own, others)})}
	}
	m.odds = uint32(share(&t.odds, sums))
	return m
}

// share returns the place of a value in a list, to which it is added if it is new.
func share[T comparable](list *[]T, value T) uint16 {
	at := slices.Index(*list, value)
	if at < 0 {
		at, *list = len(*list), append(*list, value)
	}
	return uint16(at)
}

// playTable is the hot path. Three short loops keep their slices in registers, which one could not.
func (b *Batch) playTable(actions []int32) {
	b.table.advance(b.lanes, actions, b.steps.actions, b.clock)
	b.table.record(b.lanes, actions, &b.steps)
	b.table.show(b.lanes, &b.steps)
}

func (t *table) advance(lanes []lane, actions []int32, size int, clock uint64) {
	moves, odds, lanes := t.moves, t.odds, lanes[:len(actions)]
	for i, asked := range actions {
		if l := &lanes[i]; l.end > clock {
			m, draw := &moves[int(l.state)*size+int(asked)], l.random.Uint64()>>(64-drawBits)
			// Counting sign bits finds the outcome without a branch that no processor could predict.
			sums := &odds[m.odds]
			above := (draw-sums[0])>>63 + (draw-sums[1])>>63 + (draw-sums[2])>>63 + (draw-sums[3])>>63 + (draw-sums[4])>>63
			l.outcome = m.outcomes[uint64(len(sums))-above]
		}
	}
}

// record writes what the slot brought. A lane that sat it out is blanked later.
func (t *table) record(lanes []lane, actions []int32, steps *Steps) {
	n := len(lanes)
	yields, actions, played, coerced := t.yields, actions[:n], steps.Played[:n], steps.Coerced[:n]
	own, others, rewards := steps.Own[:n], steps.Others[:n], steps.Rewards[:n]
	for i := range lanes {
		y := &yields[lanes[i].yield]
		played[i], coerced[i] = y.played, y.played != actions[i]
		own[i], others[i], rewards[i] = y.own, y.others, y.reward
	}
}

// show writes the five integers and the mask of every lane. A mask's last word
// spills into the next lane's row, which is written after it.
func (t *table) show(lanes []lane, steps *Steps) {
	observations, width := steps.Observations, steps.width
	masks, size := steps.Masks, steps.actions
	allSeen, allMasks := t.observations, t.masks
	for i := range lanes {
		state := int(lanes[i].state)
		seen, row := &allSeen[state], observations[i*width:i*width+mining.ObservationSize]
		*(*[4]int32)(row), row[4] = [4]int32(seen[:4]), seen[4] // one vector move, where five entries would take a detour
		for from, to := state*size, i*size; to < (i+1)*size; from, to = from+maskWord, to+maskWord {
			*(*[maskWord]bool)(masks[to : to+maskWord]) = [maskWord]bool(allMasks[from : from+maskWord])
		}
	}
}
