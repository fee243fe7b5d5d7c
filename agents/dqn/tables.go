package dqn

import "math"

// tables holds what the networks give for some observations and events. All the work of a slot
// is then a few sums over the traces. Every product in them is rounded by a conversion, which
// forbids a fused multiply-add, so that a checkpoint plays alike on every processor.
type tables struct {
	shape
	valuePass  *forward[key]
	memoryPass *forward[event]

	curves []float32 // a row for each observation, with the shared curve added to each action's
	writes []float32 // a row for each event
}

// newTables returns empty tables, which read the weights in place.
func newTables(s shape, weights []float32) *tables {
	value, memory := s.split(weights)
	return &tables{shape: s, valuePass: newForward(s.value, value, s.encodeObservation), memoryPass: newForward(s.memory, memory, s.encodeEvent)}
}

func (t *tables) clear() { t.curves, t.writes = t.curves[:0], t.writes[:0] }

// A gate is squash(gateGain·output − lag). The lags rise evenly from trace to trace, so that
// before any learning the first trace lasts a few slots, and the last one about a hundred.
const (
	gateGain   = 2
	longestLag = 5
)

// extend adds the rows that the tables lack for these lists.
func (t *tables) extend(keys []key, events []event) {
	known := len(t.curves) / t.value.outputs()
	t.curves = t.valuePass.run(t.curves, keys[known:])
	if t.traces == 0 {
		return
	}
	for row := int32(known); int(row) < len(keys); row++ {
		shared := t.curve(t.curves, row, int32(t.actions))
		for action := range int32(t.actions) {
			add(t.curve(t.curves, row, action), shared)
		}
	}

	known = len(t.writes) / t.memory.outputs()
	t.writes = t.memoryPass.run(t.writes, events[known:])
	for row := int32(known); int(row) < len(events); row++ {
		gates, _ := t.write(t.writes, row)
		for k, output := range gates {
			gates[k] = squash(float32(gateGain*output) - float32(longestLag*(k+1))/float32(t.traces))
		}
	}
}

// q returns the value of an action.
func (t *tables) q(observation, action int32, traces []float32) float32 {
	curve := t.curve(t.curves, observation, action)
	q, slopes, bends := curve[0], curve[1:][:len(traces)], curve[1+len(traces):][:len(traces)]
	for k, trace := range traces {
		q += float32((slopes[k] + float32(bends[k]*trace)) * trace)
	}
	return q
}

// remember works out the traces after an event. Each moves towards its level, by its gate's share of the way.
func (t *tables) remember(after, before []float32, event int32) {
	gates, levels := t.write(t.writes, event)
	after, gates, levels = after[:len(before)], gates[:len(before)], levels[:len(before)]
	for k, trace := range before {
		after[k] = trace + float32(gates[k]*(levels[k]-trace))
	}
}

// squash is close to the logistic function, with (1 + |x|/32)³² for e^|x|. Unlike math.Exp,
// that has the same bits on every processor.
func squash(x float32) float32 {
	odds := 1 + float32(max(x, -x)/32)
	for range 5 {
		odds = float32(odds * odds)
	}
	if x < 0 {
		return 1 / (1 + odds)
	}
	return 1 - 1/(1+odds)
}

// squashSlope is the derivative of [squash] where that gives y.
func squashSlope(y float32) float32 {
	base := math.Inf(1)
	if least := float64(min(y, 1-y)); least > 0 {
		base = 1/least - 1
	}
	for range 5 {
		base = math.Sqrt(base)
	}
	return y * (1 - y) / float32(base)
}

func add(sums, terms []float32) {
	sums = sums[:len(terms)]
	for i, x := range terms {
		sums[i] += x
	}
}
