package arena

import (
	"math/bits"
	"slices"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// A tree has a leaf for each seat and one for Henry at most, and so two
// stretches for each seat. In a step every seat may add one, and Henry too.
const (
	stretchesPerSeat = 2
	maxStretches     = (stretchesPerSeat+1)*MaxSeats + 1
)

// stretch is a run of published blocks with no tip and no branch point inside.
// Their order no longer matters, so only counts are kept.
type stretch struct {
	length int16
	mined  [MaxSeats]int16 // by seat; the rest are Henry's
}

// chain is the path from the root of a tree to a tip, as a set of stretches.
// What two chains share is their intersection.
type chain uint32

// tips are the ends of several chains.
type tips struct {
	chains [MaxSeats + 1]chain
	n      int
}

func only(c chain) tips { return tips{[MaxSeats + 1]chain{c}, 1} }

func (t *tips) all() []chain { return t.chains[:t.n] }

func (t *tips) tied() bool { return t.n > 1 }

func (t *tips) has(c chain) bool { return slices.Contains(t.all(), c) }

func (t *tips) add(c chain) {
	if t.n < len(t.chains) && !t.has(c) {
		t.chains[t.n] = c
		t.n++
	}
}

// tree is a [State] unpacked. Its root is the last block that all tips share.
type tree struct {
	position
	seats     int
	stretches [maxStretches]stretch
	grown     int // how many stretches there are
}

// position is where everybody stands in a tree.
type position struct {
	tip    [MaxSeats]chain // the published chain under each seat's hidden blocks
	hidden [MaxSeats]int16
	public tips // one, or several of one height in a tie
	rose   bool // the last step raised the public height, and left no tie
}

// grow adds a stretch to the tree, and returns it as a set of one.
func (t *tree) grow(s stretch) chain {
	t.stretches[t.grown] = s
	t.grown++
	return 1 << (t.grown - 1)
}

// count returns how many blocks a set of stretches has, and how many of them a seat mined.
func (t *tree) count(c chain, seat int) (length, own int16) {
	for ; c != 0; c &= c - 1 {
		s := &t.stretches[bits.TrailingZeros32(uint32(c))]
		length += s.length
		own += s.mined[seat]
	}
	return length, own
}

func (t *tree) height(c chain) int16 {
	length, _ := t.count(c, 0)
	return length
}

// forkPoint returns what a seat's chain shares with all public ones.
func (t *tree) forkPoint(seat int) chain {
	shared := t.tip[seat]
	for _, tip := range t.public.all() {
		shared &= tip
	}
	return shared
}

// staked reports whether a seat stands on a tied branch that has blocks of its own.
func (t *tree) staked(seat int) bool {
	if !t.public.tied() || !t.public.has(t.tip[seat]) {
		return false
	}
	_, own := t.count(t.tip[seat]&^t.forkPoint(seat), seat)
	return own > 0
}

// Observe returns what a seat sees. It counts from the seat's fork point, the
// last block that its chain shares with all public ones.
func (r *Rules) Observe(s *State, seat int) mining.Observation {
	var t tree
	t.unpack(s, len(r.Powers))
	settled := t.forkPoint(seat)
	published, own := t.count(t.tip[seat]&^settled, seat)
	o := mining.Observation{
		Hidden:    int(t.hidden[seat]),
		Published: int(published),
		Public:    int(t.height(t.public.chains[0] &^ settled)),
		Honest:    int(published - own),
	}
	switch staked := t.staked(seat); {
	case staked && t.public.n == 2:
		o.Fork = mining.TieAliceHenry
	case staked:
		o.Fork = mining.TieOfThree
	case t.public.tied():
		o.Fork = mining.TieBobHenry
	case t.rose && o.Public > o.Published:
		o.Fork = mining.Relevant
	}
	return o
}
