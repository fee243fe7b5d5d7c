package pomdp

import "slices"

// choiceAt names a choice by its state and its index there.
type choiceAt struct{ state, k int32 }

// signal is all that an agent learns from a step, if she also reads its yield.
type signal struct {
	observation int32
	unusual     bool // if not, the yield is the first that was met with this observation, and is left 0
	own, others float64
}

// clue is a transition, with the signal that goes with it.
type clue struct {
	Transition
	signal signal
}

// yields finds the clues of a model. Mostly the yield of a step follows from its choice and from
// the observations before and after it, and then nothing need be kept but that usual yield.
type yields struct {
	usual [][][]signal // by observation and choice: one for each observation that may follow
	row   []clue
}

// note looks at the outcomes of a choice, and adds them to the model's clues if one has an unusual yield.
func (y *yields) note(m *Model, at choiceAt, outcomes []Outcome[int32]) {
	before := m.Observation[at.state]
	if int(before) == len(y.usual) {
		y.usual = append(y.usual, nil)
	}
	if int(at.k) == len(y.usual[before]) {
		y.usual[before] = append(y.usual[before], nil)
	}
	usual, telling := &y.usual[before][at.k], false
	y.row = y.row[:0]
	for _, o := range outcomes {
		seen := signal{observation: m.Observation[o.Next], own: o.Own, others: o.Others}
		i := slices.IndexFunc(*usual, func(s signal) bool { return s.observation == seen.observation })
		if i < 0 {
			*usual = append(*usual, seen)
		}
		if i < 0 || (*usual)[i] == seen {
			seen = signal{observation: seen.observation}
		} else {
			seen.unusual, telling = true, true
		}
		y.row = append(y.row, clue{Transition{o.Next, o.Prob}, seen})
	}
	if telling {
		if m.clues == nil {
			m.clues = map[choiceAt][]clue{}
		}
		m.clues[at] = slices.Clone(y.row)
	}
}

// BranchesByYield is [Model.Branches] for an agent who also reads the own and
// others' amounts of each step. Where those tell more than the observation,
// several branches share it. Only a model from [Compile] knows such amounts.
func (m *Model) BranchesByYield(dst []Branch, b Belief, k int) []Branch {
	if m.clues == nil {
		return m.Branches(dst, b, k)
	}
	dst = dst[:0]
	signals := make([]signal, 0, 16) // by branch
	add := func(seen signal, state int32, prob float64) {
		if prob == 0 {
			return // underflow
		}
		at := slices.Index(signals, seen)
		if at < 0 {
			at, signals, dst = len(dst), append(signals, seen), openBranch(dst, seen.observation)
		}
		dst[at].Belief = dst[at].Belief.add(state, prob)
	}
	for _, from := range b {
		clues := m.clues[choiceAt{from.State, int32(k)}]
		for _, to := range clues {
			add(to.signal, to.State, from.Prob*to.Prob)
		}
		if clues == nil {
			for _, to := range m.Choices[from.State][k].Next {
				add(signal{observation: m.Observation[to.State]}, to.State, from.Prob*to.Prob)
			}
		}
	}
	return normaliseAll(dst)
}
