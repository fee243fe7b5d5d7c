package arena

import (
	"encoding/binary"
	"slices"
)

// State is the whole truth about a game between two steps. Equal situations are
// equal values, and the zero State is the start.
type State struct {
	// packed is the full view as varints, without the zeros at its end.
	packed string
}

// maxPacked is room for the largest state: no entry takes more than two bytes.
const maxPacked = 2 * (1 + 2*MaxSeats + stretchesPerSeat*MaxSeats*(2+MaxSeats))

type writer []byte

func (w writer) number(x int16) writer { return binary.AppendUvarint(w, uint64(uint16(x))) }

func (w writer) flag(set bool) writer {
	if set {
		return append(w, 1)
	}
	return append(w, 0)
}

func (w writer) state() State {
	for len(w) > 0 && w[len(w)-1] == 0 {
		w = w[:len(w)-1]
	}
	return State{string(w)}
}

// reader reads a packed state, and zeros after its end.
type reader struct {
	packed string
	at     int
}

func (r *reader) number() (x int16) {
	for shift := 0; r.at < len(r.packed); shift += 7 {
		b := r.packed[r.at]
		r.at++
		x |= int16(b&0x7f) << (shift & 15)
		if b < 0x80 {
			break
		}
	}
	return x
}

// held is a stretch with the set of miners whose chains pass through it. After
// the seats comes Henry, who holds the public tip on which no seat stands. There
// is one such tip at most, since whoever published a tied tip is staked on it.
type held struct {
	holders int16
	stretch
}

// pack writes the tree in the one form that all its equals share. Stretches
// with the same holders become one, and those held by all or none are dropped.
func (t *tree) pack() State {
	var buffer [maxPacked]byte
	w := writer(buffer[:0]).flag(t.rose)
	for seat := range t.seats {
		w = w.number(t.hidden[seat]).flag(!t.public.has(t.tip[seat]))
	}
	var room [maxStretches]held
	for _, h := range t.prune(room[:0]) {
		w = w.number(h.holders).number(h.length)
		for _, mined := range h.mined[:t.seats] {
			w = w.number(mined)
		}
	}
	return w.state()
}

// prune appends the stretches that still matter, by falling sets of holders,
// which puts each after those that lie under it.
func (t *tree) prune(kept []held) []held {
	var standing tips
	standing.n = copy(standing.chains[:], t.tip[:t.seats])
	for _, tip := range t.public.all() {
		standing.add(tip)
	}
	for i := range t.grown {
		var holders int16
		for miner, tip := range standing.all() {
			holders |= int16(tip>>i&1) << miner
		}
		if holders != 0 && holders != 1<<standing.n-1 {
			kept = merge(kept, holders, &t.stretches[i])
		}
	}
	return kept
}

func merge(kept []held, holders int16, s *stretch) []held {
	at := 0
	for at < len(kept) && kept[at].holders > holders {
		at++
	}
	if at == len(kept) || kept[at].holders != holders {
		return slices.Insert(kept, at, held{holders, *s})
	}
	kept[at].length += s.length
	for seat, mined := range s.mined {
		kept[at].mined[seat] += mined
	}
	return kept
}

// unpack fills an empty tree.
func (t *tree) unpack(s *State, seats int) {
	r := reader{packed: s.packed}
	t.seats, t.rose = seats, r.number() != 0
	var apart [MaxSeats]bool
	for seat := range seats {
		t.hidden[seat] = r.number()
		apart[seat] = r.number() != 0
	}

	var henrys chain
	for r.at < len(r.packed) && t.grown < stretchesPerSeat*seats {
		holders, blocks := r.number(), stretch{length: r.number()}
		for seat := range seats {
			blocks.mined[seat] = r.number()
		}
		added := t.grow(blocks)
		for seat := range seats {
			t.tip[seat] |= added * chain(holders>>seat&1)
		}
		henrys |= added * chain(holders>>seats&1)
	}

	for seat := range seats {
		if !apart[seat] {
			t.public.add(t.tip[seat])
		}
	}
	if henrys != 0 || t.public.n == 0 {
		t.public.add(henrys)
	}
}
