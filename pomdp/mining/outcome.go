package mining

// MaxOutcomes is the most ways in which one slot can end.
const MaxOutcomes = 6

// Block is what chance decides in a slot.
type Block struct {
	Miner Miner // Nobody in an idle slot

	// On is the attacker whose tied branch an uninvolved miner picked over the
	// public chain. It is Nobody for every other block.
	On Miner
}

// Payment counts the blocks that became final in a slot.
type Payment struct{ Alice, Bob, Henry int }

// Outcome is one way in which a slot ends.
type Outcome struct {
	Prob  float64
	Block Block
	Next  State
	Paid  Payment

	// Own and Others count the blocks that Alice believes settled, since the
	// time of the real payment would betray Bob. They are negative when he
	// overturns such blocks, and in the long run they sum to the payments.
	Own, Others int
}

// Outcomes appends to dst the ways in which a slot may end after a legal action.
func (p *Params) Outcomes(dst []Outcome, s State, action int) []Outcome {
	acted := slot{State: s}
	acted.aliceActs(action)
	var odds odds
	for _, c := range odds.of(p, &acted) {
		dst = append(dst, p.finish(&s, acted, c))
	}
	return dst
}

// Play plays one slot with a legal action and a draw from [0, 1). It returns
// the first of the [Params.Outcomes] at which their running sum passes the draw.
func (p *Params) Play(s State, action int, draw float64) Outcome {
	acted := slot{State: s}
	acted.aliceActs(action)
	var odds odds
	chances := odds.of(p, &acted)
	i := 0
	for sum := chances[0].prob; sum <= draw && i < len(chances)-1; sum += chances[i].prob {
		i++
	}
	return p.finish(&s, acted, chances[i])
}

func (p *Params) finish(before *State, s slot, c chance) Outcome {
	s.mine(c.block, p.Cap)
	ownBefore, othersBefore := before.credit()
	own, others := s.credit()
	return Outcome{
		Prob: c.prob, Block: c.block, Next: s.State, Paid: s.paid,
		Own:    s.paid.Alice + own - ownBefore,
		Others: s.paid.Bob + s.paid.Henry + others - othersBefore,
	}
}

type chance struct {
	block Block
	prob  float64
}

// odds collects the blocks that may be mined in a slot. Their order is part of
// every task's random stream.
type odds struct {
	chances [MaxOutcomes]chance
	n       int
}

func (o *odds) of(p *Params, s *slot) []chance {
	o.add(Block{}, 1-p.P)

	if s.followsCrowd {
		o.split(Alice, p.P*p.Alice, 0, p.Gamma2)
	} else {
		o.add(Block{Miner: Alice}, p.P*p.Alice)
	}

	if s.Fork == TieAliceHenry && s.Bob.Hidden == 0 {
		o.split(Bob, p.P*p.Bob, p.Gamma1, 0)
	} else {
		o.add(Block{Miner: Bob}, p.P*p.Bob)
	}

	switch henry := p.P * p.henry(); s.Fork {
	case TieAliceBob:
		o.split(Henry, henry, p.beta(), 0)
	case TieAliceHenry:
		o.split(Henry, henry, p.Gamma1, 0)
	case TieBobHenry:
		o.split(Henry, henry, 0, p.Gamma2)
	case TieOfThree:
		o.split(Henry, henry, p.Theta1, p.Theta2)
	default:
		o.add(Block{Miner: Henry}, henry)
	}
	return o.chances[:o.n]
}

// split shares a miner's chance among Alice's branch, Bob's and the public chain.
func (o *odds) split(miner Miner, prob, onAlice, onBob float64) {
	o.add(Block{miner, Alice}, prob*onAlice)
	o.add(Block{miner, Bob}, prob*onBob)
	if rest := 1 - onAlice - onBob; rest > rounding {
		o.add(Block{Miner: miner}, prob*rest)
	}
}

func (o *odds) add(b Block, prob float64) {
	if prob > 0 {
		o.chances[o.n] = chance{b, prob}
		o.n++
	}
}
