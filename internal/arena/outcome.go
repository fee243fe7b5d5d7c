package arena

// Outcome is one way in which a step ends.
type Outcome struct {
	Prob float64
	Next State

	// Own and Others count, for each seat, the blocks that came to lie under its
	// fork point. They are negative when a hidden chain overturns such blocks.
	Own, Others [MaxSeats]int16
}

// Outcomes appends to dst the ways in which a step may end after legal actions,
// one for each seat. Several may lead to the same state.
func (r *Rules) Outcomes(dst []Outcome, s *State, actions []int) []Outcome {
	var acted step
	acted.seatsAct(s, len(r.Powers), actions)
	var odds odds
	for _, c := range odds.of(r, &acted) {
		for landing := range acted.landings {
			dst = append(dst, acted.finish(c, landing))
		}
	}
	return dst
}

// Play plays one step with legal actions and a draw from [0, 1). It returns
// the first of the [Rules.Outcomes] at which their running sum passes the draw.
func (r *Rules) Play(s *State, actions []int, draw float64) Outcome {
	var acted step
	acted.seatsAct(s, len(r.Powers), actions)
	var odds odds
	chances := odds.of(r, &acted)

	// Every tied tip but one has a staked seat, so there are at most 4⁵ landings.
	var sum float64
	for _, c := range chances {
		for landing := range acted.landings {
			sum += c.prob
			if sum > draw {
				return acted.finish(c, landing)
			}
		}
	}
	return acted.finish(chances[len(chances)-1], acted.landings-1)
}

// finish plays out what chance decided, and leaves the step as it was.
func (s *step) finish(c chance, landing int) Outcome {
	acted, grown := s.position, s.grown
	s.land(landing)
	s.mine(c.block)
	o := Outcome{Prob: c.prob, Next: s.pack()}
	for seat := range s.seats {
		o.Own[seat], o.Others[seat] = s.reward(seat)
	}
	s.position, s.grown = acted, grown
	return o
}

// block is what is mined in a step.
type block struct {
	miner int8 // a seat, henry or nobody
	on    int8 // the public tip that Henry picked
}

const (
	nobody = -1
	henry  = MaxSeats
)

type chance struct {
	block block
	prob  float64 // of the block together with any one landing
}

// odds collects the blocks that may be mined in a step. Their order is part of
// every task's random stream.
type odds struct {
	chances [1 + MaxSeats + (MaxSeats + 1)]chance
	n       int
}

func (o *odds) of(r *Rules, s *step) []chance {
	p, ways := r.P, float64(s.landings)
	if s.news {
		p = 0
	}
	o.add(block{miner: nobody}, (1-p)/ways)

	honest := 1.0
	for seat, power := range r.Powers {
		o.add(block{miner: int8(seat)}, p*power/ways)
		honest -= power
	}
	for on := range s.public.n {
		o.add(block{henry, int8(on)}, p*honest/float64(s.public.n)/ways)
	}
	return o.chances[:o.n]
}

func (o *odds) add(b block, prob float64) {
	if prob > 0 {
		o.chances[o.n] = chance{b, prob}
		o.n++
	}
}
