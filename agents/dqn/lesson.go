package dqn

import "math"

// transition is one slot of one lane.
type transition struct {
	observation, action, event int32 // the event ends the slot
	reward                     float32
	settled                    float32 // what ρ multiplies in the reward, if ρ is being found

	value, best float32 // the target network's values of the action, and of the one that it prefers
}

// stretch is the play of one round.
type stretch struct {
	catalog
	lanes, slots int
	explore      float64      // the chance with which it did so
	rho          float64      // of its rewards
	opens        bool         // it starts new episodes
	traces       []float32    // a row for each lane, at the start
	transitions  []transition // a row of lanes for each slot
	ends         []int32      // by lane, the observation where play stopped
	last         []float32    // by lane, the value of the best action there
}

// example is a transition as the networks learn from it.
type example struct {
	observation, action, event int32
	target                     float32 // for the action's value
	weight                     float32 // in the loss; the mean of a lesson's is 1
}

// lesson is a stretch with its targets.
type lesson struct {
	catalog
	slots    int
	traces   []float32 // a row for each lane, at the start
	examples []example // a row of slots for each lane
}

// traceDiscount is a second discount for each slot, on the part of a value that is owed to the traces.
//
// A good regime is worth several blocks, whatever Alice does. If values held all of that, its noise would
// drown the hundredths by which actions differ, and she would favour moves that make the regime look
// good. What is owed to the observation, such as her hidden chain, cannot be discounted so: she would
// publish too early.
const traceDiscount = 0.975

// teach turns a stretch into a lesson.
//
// A target is the action's value, plus the discounted sum of the next n one-step errors. Where the
// policy was followed, the values between cancel and leave an n-step return, which after each slot
// ends with the weight 1 − traceDiscount on the observation's usual value. Where an action explored,
// its estimated cost is put back, as in Harutyunyan et al., "Q(λ) with Off-Policy Corrections".
// A return that reaches the end of the stretch, and so a truncation, stops there on the value of
// the last observation.
func (s *stretch) teach(l *lesson, discount float64, n int) {
	l.catalog, l.slots, l.traces = s.catalog, s.slots, append(l.traces[:0], s.traces...)
	l.examples = zeros(l.examples, len(s.transitions))
	seen := s.summarise()

	// errorsFrom[i] sums the errors from slot i to the end, so n of them are the difference of two such sums.
	errorsFrom := make([]float32, s.slots+n)
	overOne, overN := float32(discount*traceDiscount), float32(math.Pow(discount*traceDiscount, float64(n)))
	var allErrors, allWeights float64
	for lane, next := range s.last {
		for i := s.slots - 1; i >= 0; i-- {
			t := &s.transitions[i*s.lanes+lane]
			at := &seen[t.observation]
			errorsFrom[i] = t.reward + float32(discount)*next - t.value + overOne*errorsFrom[i+1]
			errors := errorsFrom[i] - overN*errorsFrom[i+n]

			// Exploring actions weigh as much in all as preferred ones. Each action is then fitted
			// on the same traces, so that where their curves miss, they miss alike.
			weight := at.weight
			if t.value < t.best {
				weight /= float32(s.explore)
			}
			l.examples[lane*s.slots+i] = example{t.observation, t.action, t.event, t.value + errors, weight}
			allErrors, allWeights = allErrors+float64(errors), allWeights+float64(weight)
			next = at.usual + traceDiscount*(t.best-at.usual)
		}
	}

	// The game never ends, so taking one amount off all targets changes no choice.
	// Taking off their mean error spares the network a slow drift of all values.
	drift, meanWeight := float32(allErrors/float64(len(l.examples))), float32(allWeights/float64(len(l.examples)))
	for i := range l.examples {
		l.examples[i].target -= drift
		l.examples[i].weight /= meanWeight
	}
}

// summary is what the transitions of one observation have in common.
type summary struct {
	count  float32
	usual  float32 // the mean value of the best action, whatever the traces were
	weight float32 // of each in the loss
}

// summarise returns a summary for each observation.
//
// Together, an observation's transitions weigh about their count to the power 3/4. With the count
// itself the network neglects rare observations, and with its root it chases their noise.
func (s *stretch) summarise() []summary {
	const few = 30 // such a count says more of luck than of rarity
	seen := make([]summary, len(s.keys))
	for _, t := range s.transitions {
		at := &seen[t.observation]
		at.count++
		at.usual += (t.best - at.usual) / at.count
	}
	for i, at := range seen {
		seen[i].weight = float32(1 / math.Sqrt(math.Sqrt(float64(at.count+few))))
	}
	return seen
}
