package mining

import "fmt"

// Miner names a player.
type Miner uint8

// The players, numbered like the paper's loc.
const (
	Nobody Miner = iota
	Alice
	Bob
	Henry
)

// Fork tells whether branches are tied, and whose.
type Fork uint8

// The values of a Fork, with the paper's names.
const (
	Irrelevant    Fork = iota // ir: no tie
	Relevant                  // r: no tie, but the newest public block is fresh, so Alice can match it
	TieAliceBob               // f12
	TieAliceHenry             // f13
	TieBobHenry               // f23
	TieOfThree                // f123
)

// Tie reports whether two or three branches are tied.
func (f Fork) Tie() bool { return f >= TieAliceBob }

// AliceTied reports whether Alice's branch is in a tie.
func (f Fork) AliceTied() bool { return f.Tie() && f != TieBobHenry }

// String returns the paper's name.
func (f Fork) String() string {
	if f > TieOfThree {
		return fmt.Sprintf("Fork(%d)", uint8(f))
	}
	return [...]string{"ir", "r", "f12", "f13", "f23", "f123"}[f]
}

// Chain is the published part of a branch, counted from the start of the round:
// the last block that has been paid out.
type Chain struct {
	Length int16 // the paper's h
	Honest int16 // Henry's blocks among them: μ
}

// Branch is what an attacker mines on.
type Branch struct {
	Chain        // its blocks are Henry's or the attacker's own
	Hidden int16 // the unpublished blocks on top of it: l
}

// State is the whole truth about a game between two slots.
type State struct {
	Alice, Bob Branch

	// Public is the longest published chain. In a tie it is Henry's branch or,
	// if he has none, the one with Bob's blocks.
	Public Chain

	// Owner has the public chain's blocks that are not Henry's: the paper's
	// loc. It is Henry if there are none.
	Owner Miner

	Fork Fork

	// Base is where Alice believes that the round began. It is above 0 only
	// while Bob hides a chain that forks below that point, which needs Cap ≥ 4.
	Base int16
}

// Start returns the state in which every game begins.
func Start() State { return State{Owner: Henry} }

// Observation is what Alice sees of a state. It counts from where she believes
// that the round began, since the real start would betray Bob's hidden chain.
type Observation struct {
	Fork      Fork
	Hidden    int // her unpublished blocks: l1
	Published int // the length of the published chain under them: h1
	Public    int // the length of the public chain: h3
	Honest    int // Henry's blocks in her published chain: μ1
}

// Observe returns what Alice sees.
func (s State) Observe() Observation {
	o := Observation{
		Fork:      s.Fork,
		Hidden:    int(s.Alice.Hidden),
		Published: int(s.Alice.Length - s.Base),
		Public:    int(s.Public.Length - s.Base),
	}
	if s.Base == 0 {
		o.Honest = int(s.Alice.Honest)
	}
	return o
}

// Lead returns by how many blocks Alice's whole branch is longer than the public chain.
func (o Observation) Lead() int { return o.Published + o.Hidden - o.Public }

// credit returns the blocks that Alice believes settled, but that are not paid yet.
func (s *State) credit() (own, others int) {
	if s.Base == 0 {
		return 0, 0
	}
	return int(s.Base - s.Alice.Honest), int(s.Alice.Honest)
}
