package dqn

import (
	"math"
	"math/rand/v2"
	"slices"
)

// transition is one slot of one lane. The lane's next transition tells where it led.
type transition struct {
	seen   int32 // the observation's number in the replay buffer
	action int32
	reward float32
}

// replay is the replay buffer.
//
// Millions of transitions start from a few thousand observations. A squared
// error has the same gradient on many targets as on their mean, so the buffer
// merges the transitions that share an observation and an action. A row of a
// minibatch then stands for all of them, with far less noise than one would have.
type replay struct {
	shape
	lanes int

	// A stretch is a row of lanes for each slot played, and a last row that has
	// only the observations that play stopped at. The oldest stretch is first.
	stretches [][]transition

	numbers map[key]int32
	keys    []key  // by number
	masks   []bool // a row for each number

	// What the last merge found. The first three have a row for each number.
	cells           []cell
	targets, shares []float32 // as in a minibatch
	running         []float64 // the running sum of each number's chance to be drawn

	tails []float32 // room for addErrors
}

// cell gathers the transitions of one observation and action.
type cell struct {
	value  float32 // the target network's
	errors float32 // the sum of what their targets add to it
	count  float32
}

func newReplay(s shape, lanes int) *replay {
	return &replay{shape: s, lanes: lanes, numbers: map[key]int32{}}
}

// number returns an observation's number, which is the next free one if it is new.
func (r *replay) number(k key, mask []bool) int32 {
	number, ok := r.numbers[k]
	if !ok {
		number = int32(len(r.keys))
		r.numbers[k], r.keys, r.masks = number, append(r.keys, k), append(r.masks, mask...)
	}
	return number
}

// recycle returns room for a new stretch, which is the oldest one's if the buffer is full.
func (r *replay) recycle(capacity int) []transition {
	if len(r.stretches) < capacity {
		return nil
	}
	oldest := r.stretches[0]
	r.stretches = slices.Delete(r.stretches, 0, 1)
	return oldest[:0]
}

// merge works out the target of every transition, and its mean in each cell.
// q holds the target network's values, and worth the value of each observation.
func (r *replay) merge(q, worth []float32, discount float64, n int) {
	r.cells = r.cells[:0]
	for _, value := range q {
		r.cells = append(r.cells, cell{value: value})
	}
	for _, stretch := range r.stretches {
		r.addErrors(stretch, worth, discount, n)
	}

	// The game never ends, so taking one amount off all targets changes no choice.
	// Taking off their mean error spares the network a slow drift of all values.
	var errors, count float64
	for _, c := range r.cells {
		errors, count = errors+float64(c.errors), count+float64(c.count)
	}
	drift := float32(errors / count)

	r.targets, r.shares, r.running = r.targets[:0], r.shares[:0], r.running[:0]
	var total float64
	for row := range slices.Chunk(r.cells, r.actions()) {
		var sum float32
		for _, c := range row {
			sum += say(c.count)
		}
		for _, c := range row {
			r.targets = append(r.targets, c.value+(c.errors/max(c.count, 1)-drift))
			r.shares = append(r.shares, say(c.count)/max(sum, 1))
		}
		total += float64(sum)
		r.running = append(r.running, total)
	}
}

// say is a cell's weight in the loss: its count to the power 3/4. With the count
// itself the network neglects rare cells, and with its root it chases their noise.
func say(count float32) float32 {
	root := math.Sqrt(float64(count))
	return float32(root * math.Sqrt(root))
}

// addErrors adds to the cells how far each n-step return lies from the cell's value.
//
// That is the discounted sum of the next n one-step errors. Where the policy was
// followed, the values between cancel and leave the usual n-step return. Where
// an action explored, its estimated cost is put back, as in Harutyunyan et al.,
// "Q(λ) with Off-Policy Corrections". A return that reaches the end of a stretch,
// and so a truncation, stops there on the last observation's value.
func (r *replay) addErrors(stretch []transition, worth []float32, discount float64, n int) {
	lanes, actions, cells := r.lanes, int32(r.actions()), r.cells
	played := len(stretch) - lanes
	// tails[i] sums the errors from transition i to the end, so n of them are a difference of two.
	r.tails = slices.Grow(r.tails[:0], played+n*lanes)[:played+n*lanes]
	clear(r.tails[played:])
	now, next := stretch[:played], stretch[lanes:][:played]
	tails, tailsNext, tailsLate := r.tails[:played], r.tails[lanes:][:played], r.tails[n*lanes:][:played]
	near, far := float32(discount), float32(math.Pow(discount, float64(n)))
	for i := played - 1; i >= 0; i-- {
		t := now[i]
		c := &cells[t.seen*actions+t.action]
		tail := t.reward - c.value + near*(worth[next[i].seen]+tailsNext[i])
		tails[i] = tail
		c.errors += tail - far*tailsLate[i]
		c.count++
	}
}

// sample fills a minibatch, with one draw from each equal part of the total chance.
func (r *replay) sample(batch *minibatch, rng *rand.Rand) {
	actions := r.actions()
	rows := len(batch.targets) / actions
	part := r.running[len(r.running)-1] / float64(rows)
	for row := range rows {
		number, _ := slices.BinarySearch(r.running, (float64(row)+rng.Float64())*part)
		number = min(number, len(r.running)-1) // against rounding
		r.encode(batch.inputs[row*r.features():], r.keys[number])
		for action := range actions {
			batch.targets[row*actions+action] = r.targets[number*actions+action]
			batch.shares[row*actions+action] = r.shares[number*actions+action] / float32(rows)
		}
	}
}
