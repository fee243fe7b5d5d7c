package env

import "github.com/forkgym/forkgym/pomdp/mining"

const (
	drawBits  = 53 // the precision of a draw from [0, 1)
	guideBits = 8
)

// table holds the rules' answer for every state and action of a game that is small enough.
// It numbers states as [pomdp.Compile] does. It is never changed once built.
type table struct {
	actions  int
	start    move
	moves    []move // a row for each state, by the action that was asked for
	landings []landing
	odds     []odds // moves share the few that there are, which keeps them in the cache

	observations [][mining.ObservationSize]int32
	masks        []bool // a row for each observation

	states      int
	stateVector func(dst []int32, state int32) []int32

	// In an arena with further free seats, a row of moves is by the joint action of all,
	// and this holds the landings as each of those seats sees them.
	rivals [][]landing
}

// move is an action in a state. Its outcomes are a run of landings, one for each bound of its odds.
type move struct{ first, odds int32 }

// landing is one outcome of a move.
type landing struct {
	state, seen         int32 // where it leads, and the observation there
	played, own, others int16
}

// odds say which outcome a draw picks: the first whose bound is above it.
type odds struct {
	bounds []uint64 // the running sums of the chances, in units of a draw's last bit

	// guide holds the first outcome that a draw with these top bits can pick. That is nearly
	// always the one, which spares a search whose branches no processor could predict.
	guide [1 << guideBits]int32
}

func (t *table) land(m move, draw uint64) landing { return t.landings[t.pick(m, draw)] }

// pick returns the number of the landing that a draw picks.
func (t *table) pick(m move, draw uint64) int32 {
	o := &t.odds[m.odds]
	k := o.guide[uint8(draw>>(drawBits-guideBits))]
	for draw >= o.bounds[k] {
		k++
	}
	return m.first + k
}
