package arena

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// Space returns the name and the highest value of each entry of the full view:
//
//   - rose: 1 if the last step raised the public height, and left no tie.
//   - For each seat i, hidden_i, and apart_i: 1 if its tip is not a public one.
//   - For each stretch j of published blocks between two tips or branch points,
//     holders_j, length_j, and how many of them each seat i mined, mined_j_i. Bit
//     i of the holders is set if seat i's chain passes through the stretch; the
//     bit after the seats' stands for a public tip that has no seat on it.
//     Stretches come by falling holders, and zeros fill the rest.
func (r *Rules) Space() (names []string, high []int32) {
	entry := func(highest int, format string, indices ...any) {
		names, high = append(names, fmt.Sprintf(format, indices...)), append(high, int32(highest))
	}
	seats := len(r.Powers)

	// When a block is mined, every seat's fork point is within the horizon, or all
	// have just adopted in a deeper tie and hold nothing. Until the next block
	// no more than the cap is published, so a seat's bound holds for the whole tree.
	longest := mining.Params{Cap: r.Cap, Horizon: r.Horizon}.MaxObservation().Public
	entry(1, "rose")
	for i := range seats {
		entry(r.Cap, "hidden_%d", i)
		entry(1, "apart_%d", i)
	}
	for j := range stretchesPerSeat * seats {
		entry(1<<(seats+1)-1, "holders_%d", j)
		entry(longest, "length_%d", j)
		for i := range seats {
			entry(longest, "mined_%d_%d", j, i)
		}
	}
	return names, high
}

func (r *Rules) vectorSize() int {
	seats := len(r.Powers)
	return 1 + 2*seats + stretchesPerSeat*seats*(2+seats)
}

// Vector appends the full view of a state to dst. See [Rules.Space].
func (r *Rules) Vector(dst []int32, s *State) []int32 {
	in := reader{packed: s.packed}
	for range r.vectorSize() {
		dst = append(dst, int32(in.number()))
	}
	return dst
}

// StateOf reads a state from the start of a vector, as written by [Rules.Vector].
// What no play can reach gives a State that no play reaches.
func (r *Rules) StateOf(vector []int32) State {
	const ceiling = 1<<11 - 1 // above every real entry, and too low for a tree's height to overflow
	var buffer [maxPacked]byte
	w := writer(buffer[:0])
	for _, x := range vector[:min(len(vector), r.vectorSize())] {
		if x < 0 || x > ceiling {
			x = ceiling
		}
		w = w.number(int16(x))
	}
	return w.state()
}

// Chains draws the blocks from the last common one up to each seat's tip,
// followed by its hidden ones, and up to each public tip. A block is 'A' + seat
// if published, 'a' + seat if hidden, and '.' if Henry's. Between two tips or
// branch points a state keeps no order, so there the blocks are grouped by miner.
func (r *Rules) Chains(s *State) (seats, public []string) {
	var t tree
	t.unpack(s, len(r.Powers))
	for seat := range t.seats {
		seats = append(seats, t.draw(t.tip[seat])+repeat('a'+seat, t.hidden[seat]))
	}
	for _, tip := range t.public.all() {
		public = append(public, t.draw(tip))
	}
	return seats, public
}

// draw puts the blocks of the seats that still stand on a stretch at its end,
// and those of the seats that have left it before Henry's.
func (t *tree) draw(c chain) (blocks string) {
	for ; c != 0; c &= c - 1 {
		i := bits.TrailingZeros32(uint32(c))
		left, standing, honest := "", "", t.stretches[i].length
		for seat, mined := range t.stretches[i].mined {
			honest -= mined
			if t.tip[seat]>>i&1 != 0 {
				standing += repeat('A'+seat, mined)
			} else {
				left += repeat('A'+seat, mined)
			}
		}
		blocks += left + repeat('.', honest) + standing
	}
	return blocks
}

func repeat(letter int, n int16) string { return strings.Repeat(string(rune(letter)), max(int(n), 0)) }
