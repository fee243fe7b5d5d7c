package mining

// How many integers stand for an observation and for a state.
const (
	ObservationSize = 5
	StateSize       = 11
)

// Vector returns the paper's tuple ⟨fork, l1, h1, h3, μ1⟩.
func (o Observation) Vector() [ObservationSize]int32 {
	return [...]int32{int32(o.Fork), int32(o.Hidden), int32(o.Published), int32(o.Public), int32(o.Honest)}
}

// ObservationOf reads the first [ObservationSize] entries of v as written by [Observation.Vector].
func ObservationOf(v []int32) Observation {
	return Observation{Fork(v[0]), int(v[1]), int(v[2]), int(v[3]), int(v[4])}
}

// Vector returns the paper's tuple ⟨loc, fork, l1, l2, h1, h2, h3, μ1, μ2, μ3⟩, and then the base.
func (s State) Vector() [StateSize]int32 {
	return [...]int32{
		int32(s.Owner), int32(s.Fork), int32(s.Alice.Hidden), int32(s.Bob.Hidden),
		int32(s.Alice.Length), int32(s.Bob.Length), int32(s.Public.Length),
		int32(s.Alice.Honest), int32(s.Bob.Honest), int32(s.Public.Honest), int32(s.Base),
	}
}

// StateOf reads the first [StateSize] entries of v as written by [State.Vector].
func StateOf(v []int32) State {
	return State{
		Owner:  Miner(v[0]),
		Fork:   Fork(v[1]),
		Alice:  Branch{Chain{int16(v[4]), int16(v[7])}, int16(v[2])},
		Bob:    Branch{Chain{int16(v[5]), int16(v[8])}, int16(v[3])},
		Public: Chain{int16(v[6]), int16(v[9])},
		Base:   int16(v[10]),
	}
}

// MaxObservation returns a bound on each entry of an observation.
func (p Params) MaxObservation() Observation {
	longest := p.horizon() + p.Cap + 1
	return Observation{TieOfThree, p.Cap, longest, longest, longest}
}

// MaxState returns a bound on each entry of a state.
func (p Params) MaxState() State {
	// A base lies under Bob's hidden blocks, which stand on a chain that Alice has seen.
	longest := int16(p.MaxObservation().Public + p.Cap)
	chain := Chain{longest, longest}
	branch := Branch{chain, int16(p.Cap)}
	return State{Alice: branch, Bob: branch, Public: chain, Owner: Henry, Fork: TieOfThree, Base: longest}
}
