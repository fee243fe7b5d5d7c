package arena

import "github.com/forkgym/forkgym/pomdp/mining"

// MaxSeats is the most attackers that a game can have.
const MaxSeats = 8

// Rules define a game, and goroutines may share them. They are not checked
// here: the ranges are those of [mining.Params].
type Rules struct {
	Powers  []float64 // the hash power of each seat; Henry has the rest
	Cap     int       // the most unpublished blocks that a seat may hold: N
	Horizon int       // the public height at which a seat must stop trailing: H
	P       float64   // the chance that a step without news holds a block
}

// step is a tree while one step plays out on it.
type step struct {
	tree
	settled [MaxSeats]chain // each seat's fork point before the step

	seen     tips  // the public tips on which the seats chose
	movers   uint8 // the set of seats that adopt one of them
	landings int   // in how many ways they can do so
	news     bool  // the public tips changed, so no block is mined before all can answer
}

// seatsAct is the first half of a step, but for where the adopting seats land.
func (s *step) seatsAct(from *State, seats int, actions []int) {
	s.unpack(from, seats)
	s.seen, s.landings = s.public, 1
	for seat := range seats {
		s.settled[seat] = s.forkPoint(seat)
		if actions[seat] == mining.Adopt {
			s.adopts(seat)
		}
	}

	matchOpen, old := s.rose || s.public.tied(), s.height(s.public.chains[0])
	highest := old
	for seat, action := range actions[:seats] {
		if action <= mining.Wait {
			continue
		}
		tip := s.publishes(seat, int16(action-mining.Wait))
		switch height := s.height(tip); {
		case height > highest:
			highest, s.public, s.news = height, only(tip), true
		case height == highest && (matchOpen || highest > old):
			s.public.add(tip)
			s.news = true
		}
	}
	s.rose = highest > old && !s.public.tied()
}

func (s *step) adopts(seat int) {
	s.hidden[seat] = 0
	if !s.staked(seat) {
		s.movers |= 1 << seat
		s.landings *= s.seen.n
	}
}

func (s *step) publishes(seat int, k int16) chain {
	blocks := stretch{length: k}
	blocks.mined[seat] = k
	s.hidden[seat] -= k
	s.tip[seat] |= s.grow(blocks)
	return s.tip[seat]
}

// land moves the adopting seats. Each digit of the landing is one seat's pick.
func (s *step) land(landing int) {
	for seat := range s.seats {
		if s.movers&(1<<seat) != 0 {
			s.tip[seat] = s.seen.chains[landing%s.seen.n]
			landing /= s.seen.n
		}
	}
}

// mine is the second half of a step.
func (s *step) mine(b block) {
	switch b.miner {
	case nobody:
	case henry:
		s.public = only(s.public.chains[b.on] | s.grow(stretch{length: 1}))
		s.rose = true
	default:
		s.hidden[b.miner]++
	}
}

// reward returns by how much the step changed the counts of a seat's own blocks
// and of others' under its fork point.
func (s *step) reward(seat int) (own, others int16) {
	before, now := s.settled[seat], s.forkPoint(seat)
	gained, ownGained := s.count(now&^before, seat)
	lost, ownLost := s.count(before&^now, seat)
	own = ownGained - ownLost
	return own, gained - lost - own
}
