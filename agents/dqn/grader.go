package dqn

import "slices"

// grader works out the loss on some lanes of a lesson, and its gradient.
//
// The networks see each observation and event of those lanes once, however often it occurs. Between
// their forward and their backward pass, the grader runs the traces through each lane, forwards
// for the errors and backwards for the gradient, and adds up what falls to each row of the tables.
type grader struct {
	*tables
	valueGraph  *graph[key]
	memoryGraph *graph[event] // nil without traces

	observations subset[key]
	events       subset[event]

	// The gradient of the loss with respect to the tables, and to the traces in the slot at hand.
	dCurves, dWrites, dTraces []float32

	history []float32 // a row of traces for each slot of a lane
}

// newGrader returns a grader that reads the weights in place. Its graphs take so many rows at a time.
func newGrader(s shape, weights []float32, rows int) (g *grader, err error) {
	g = &grader{tables: newTables(s, weights), dTraces: make([]float32, s.traces)}
	value, memory := s.split(weights)
	if g.valueGraph, err = newGraph(s.value, value, rows, s.encodeObservation); err == nil && s.traces > 0 {
		g.memoryGraph, err = newGraph(s.memory, memory, rows, s.encodeEvent)
	}
	return g, err
}

// grade returns the mean weighted squared error over the lanes from first up to end, and writes its gradient.
func (g *grader) grade(gradient []float32, l *lesson, first, end int) (loss float64, err error) {
	examples := l.examples[first*l.slots : end*l.slots]
	g.observations.reset(l.keys)
	g.events.reset(l.events)
	for _, e := range examples {
		g.observations.pick(e.observation)
		g.events.pick(e.event)
	}
	g.clear()
	g.extend(g.observations.picked, g.events.picked)

	g.dCurves, g.dWrites = zeros(g.dCurves, len(g.curves)), zeros(g.dWrites, len(g.writes))
	g.history = zeros(g.history, (l.slots+1)*g.traces)
	for lane := first; lane < end; lane++ {
		copy(g.history, l.traces[lane*g.traces:][:g.traces])
		loss += g.gradeLane(l.examples[lane*l.slots:][:l.slots], 1/float32(len(examples)))
	}

	clear(gradient)
	value, memory := g.split(gradient)
	if g.traces > 0 {
		g.backToOutputs()
		if err := g.memoryGraph.backward(memory, g.events.picked, g.dWrites); err != nil {
			return 0, err
		}
	}
	return loss, g.valueGraph.backward(value, g.observations.picked, g.dCurves)
}

// gradeLane returns one lane's part of the loss, and adds its gradient to that of the tables.
// The history starts with the lane's first traces.
func (g *grader) gradeLane(examples []example, share float32) (loss float64) {
	n := g.traces
	for i, e := range examples {
		g.remember(g.history[(i+1)*n:], g.history[i*n:][:n], g.events.row(e.event))
	}
	dTraces := g.dTraces[:n]
	clear(dTraces)
	for i := len(examples) - 1; i >= 0; i-- {
		e := &examples[i]
		observation, event, traces := g.observations.row(e.observation), g.events.row(e.event), g.history[i*n:][:n]
		miss := g.q(observation, e.action, traces) - e.target
		loss += float64(share * e.weight * miss * miss)
		dQ := 2 * share * e.weight * miss

		curve, dCurve := g.curve(g.curves, observation, e.action), g.curve(g.dCurves, observation, e.action)
		slopes, bends, dSlopes, dBends := curve[1:][:n], curve[1+n:][:n], dCurve[1:][:n], dCurve[1+n:][:n]
		gates, levels := g.write(g.writes, event)
		dGates, dLevels := g.write(g.dWrites, event)
		dCurve[0] += dQ
		for k, trace := range traces {
			dNext := dTraces[k] // of the trace one slot later
			dGates[k] += dNext * (levels[k] - trace)
			dLevels[k] += dNext * gates[k]
			dSlopes[k] += dQ * trace
			dBends[k] += dQ * trace * trace
			dTraces[k] = dNext*(1-gates[k]) + dQ*(slopes[k]+2*bends[k]*trace)
		}
	}
	return loss
}

// backToOutputs turns the gradient of the tables into that of the networks' outputs: it is [tables.extend] backwards.
func (g *grader) backToOutputs() {
	for row := range int32(len(g.observations.picked)) {
		dShared := g.curve(g.dCurves, row, int32(g.actions))
		for action := range int32(g.actions) {
			add(dShared, g.curve(g.dCurves, row, action))
		}
	}
	for row := range int32(len(g.events.picked)) {
		gates, _ := g.write(g.writes, row)
		dGates, _ := g.write(g.dWrites, row)
		for k, gate := range gates {
			dGates[k] *= gateGain * squashSlope(gate)
		}
	}
}

// subset picks entries of a list, and gives them rows of their own.
type subset[T any] struct {
	all, picked []T
	rows        []int32 // by number in all; 0 unless picked, and then the row plus 1
}

func (s *subset[T]) reset(all []T) {
	s.all, s.picked, s.rows = all, s.picked[:0], zeros(s.rows, len(all))
}

func (s *subset[T]) pick(number int32) {
	if s.rows[number] == 0 {
		s.picked = append(s.picked, s.all[number])
		s.rows[number] = int32(len(s.picked))
	}
}

func (s *subset[T]) row(number int32) int32 { return s.rows[number] - 1 }

// zeros returns n zeros, in the room of a list that is no longer needed.
func zeros[T any](room []T, n int) []T {
	room = slices.Grow(room[:0], n)[:n]
	clear(room)
	return room
}
