package mining

// slot is a state while one slot plays out on it.
type slot struct {
	State
	paid Payment

	// followsCrowd holds for the rest of a slot in which Alice adopted during a
	// tie of Bob and Henry: she mines like an honest miner.
	followsCrowd bool
}

// aliceActs is the first half of a slot. The action must be legal.
func (s *slot) aliceActs(action int) {
	matchOpen := s.Fork == Relevant || s.Fork == TieBobHenry
	if s.Fork == Relevant {
		s.Fork = Irrelevant
	}
	switch {
	case action == Adopt && (s.Fork == TieBobHenry || s.Fork == TieOfThree):
		s.aliceJoinsCrowd()
	case action == Adopt:
		s.aliceAdopts()
	case action != Wait:
		s.alicePublishes(int16(action-Wait), matchOpen)
	}
}

// aliceJoinsCrowd leaves the tie to Bob and Henry. Their branches differ in the
// last block only, so all that lies under it is paid.
func (s *slot) aliceJoinsCrowd() {
	s.paid.Bob += int(s.Public.Length - s.Public.Honest)
	s.paid.Henry += int(s.Public.Honest - 1)
	henrys, bobs := Chain{Length: 1, Honest: 1}, Chain{Length: 1}
	s.State = State{Alice: Branch{Chain: henrys}, Bob: Branch{Chain: bobs}, Public: henrys, Owner: Henry, Fork: TieBobHenry}
	s.followsCrowd = true
}

func (s *slot) aliceAdopts() {
	if s.Owner != Alice {
		s.settle(&s.Bob.Chain, &s.paid.Bob) // now common to all
	}
	s.Fork = Irrelevant
	s.Alice = Branch{Chain: s.Public}
	s.Base = s.Public.Length
}

func (s *slot) alicePublishes(k int16, matchOpen bool) {
	s.Alice.Hidden -= k
	s.Alice.Length += k
	switch {
	case s.Alice.Length > s.Public.Length:
		s.aliceChainBecomesPublic()
		s.Fork = Irrelevant
		s.bobAnswers(Alice, true)
	case s.Alice.Length < s.Public.Length || !matchOpen:
		// Nobody takes notice.
	case s.Fork == TieBobHenry:
		s.Fork = TieOfThree
	case s.Owner == Bob:
		s.Fork = TieAliceBob
	default:
		s.Fork = TieAliceHenry
	}
}

// mine is the second half of a slot.
func (s *slot) mine(b Block, limit int) {
	switch b.Miner {
	case Alice:
		s.aliceMines(b.On)
	case Bob:
		s.bobMines(b.On, limit)
	case Henry:
		s.henryMines(b.On)
	}
}

func (s *slot) aliceMines(on Miner) {
	if !s.followsCrowd {
		s.Alice.Hidden++
		return
	}
	// She publishes at once, which decides the tie and ends the round.
	s.paid.Alice++
	if on == Bob {
		s.paid.Bob++
	} else {
		s.paid.Henry++
	}
	s.State = Start()
}

func (s *slot) bobMines(on Miner, limit int) {
	if on == Alice {
		s.aliceChainBecomesPublic()
		s.settleAliceChain()
		s.Bob.Chain = Chain{}
	}
	breaksTie := s.Fork.Tie() && s.Bob.Hidden == 0
	s.Bob.Hidden++
	if breaksTie || int(s.Bob.Hidden) == limit {
		s.bobPublishes()
		s.bobChainBecomesPublic()
		s.Fork = Relevant
	}
}

func (s *slot) henryMines(on Miner) {
	switch on {
	case Alice:
		s.aliceChainBecomesPublic()
	case Bob:
		s.bobChainBecomesPublic()
	}
	s.Public.Length++
	s.Public.Honest++
	s.Fork = Relevant
	s.bobAnswers(Henry, on == Alice)
}

// bobAnswers a public chain that a rival has just made longer, by basic selfish mining.
func (s *slot) bobAnswers(rival Miner, onAliceChain bool) {
	switch lead := s.Bob.Length + s.Bob.Hidden - s.Public.Length; {
	case lead < 0:
		s.bobForfeits()
	case lead == 0 && rival == Henry:
		s.bobPublishes()
		s.Fork = TieBobHenry
	case lead == 0:
		s.bobPublishes()
		s.bobChainBecomesPublic()
		s.Fork = TieAliceBob
	case lead == 1:
		s.bobPublishes() // any later, and he risks the whole branch
		s.bobChainBecomesPublic()
	case onAliceChain:
		s.Base = s.Alice.Length // he keeps hiding, and she thinks that she has won
	}
}

func (s *slot) bobForfeits() {
	if s.Owner == Alice {
		s.settleAliceChain()
	}
	s.Bob = Branch{Chain: s.Public}
}

func (s *slot) bobPublishes() {
	s.Bob.Length += s.Bob.Hidden
	s.Bob.Hidden = 0
	s.Base = 0
}

func (s *slot) aliceChainBecomesPublic() { s.Owner, s.Public = Alice, s.Alice.Chain }
func (s *slot) bobChainBecomesPublic()   { s.Owner, s.Public = Bob, s.Bob.Chain }

func (s *slot) settleAliceChain() {
	s.settle(&s.Alice.Chain, &s.paid.Alice)
	s.Base = 0
}

// settle pays out an attacker's chain, a prefix of the public one, and starts the round at its tip.
func (s *slot) settle(prefix *Chain, attacker *int) {
	*attacker += int(prefix.Length - prefix.Honest)
	s.paid.Henry += int(prefix.Honest)
	s.Public.Length -= prefix.Length
	s.Public.Honest -= prefix.Honest
	s.Owner = Henry
	*prefix = Chain{}
}
