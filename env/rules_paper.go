package env

import (
	"github.com/forkgym/forkgym/pomdp/mining"
)

// paperRules are the paper's game, in which Bob's strategy is part of the rules.
type paperRules struct{ mining.Params }

func newPaperRules(r regime) seatRules[mining.State] { return &paperRules{r.seat} }

func (*paperRules) starts() []outcome[mining.State] {
	return []outcome[mining.State]{{prob: 1, next: mining.Start()}}
}

func (*paperRules) observe(s mining.State) mining.Observation { return s.Observe() }

func (r *paperRules) outcomes(dst []outcome[mining.State], s mining.State, action int) []outcome[mining.State] {
	var room [mining.MaxOutcomes]mining.Outcome
	for _, o := range r.Outcomes(room[:0], s, action) {
		dst = append(dst, paperOutcome(o))
	}
	return dst
}

func (r *paperRules) play(s mining.State, action int, draw float64) outcome[mining.State] {
	return paperOutcome(r.Play(s, action, draw))
}

func paperOutcome(o mining.Outcome) outcome[mining.State] {
	return outcome[mining.State]{o.Prob, o.Next, int32(o.Own), int32(o.Others), int32(o.Paid.Bob)}
}

func (r *paperRules) space() ([]string, []int32) {
	return []string{"loc", "fork", "l1", "l2", "h1", "h2", "h3", "u1", "u2", "u3", "base"}, r.vector(nil, r.MaxState())
}

func (*paperRules) vector(dst []int32, s mining.State) []int32 {
	vector := s.Vector()
	return append(dst, vector[:]...)
}

func (*paperRules) stateOf(vector []int32) mining.State { return mining.StateOf(vector) }

var paperTies = map[mining.Fork]string{
	mining.TieAliceBob:   "Alice and Bob are tied",
	mining.TieAliceHenry: "Alice and Henry are tied",
	mining.TieBobHenry:   "Bob and Henry are tied",
	mining.TieOfThree:    "Alice, Bob and Henry are tied",
}

// draw puts Henry's blocks first in each chain, since the state counts them but not their places.
func (*paperRules) draw(s mining.State, full bool) Picture {
	p := drawObservation(s.Observe(), "H", paperTies)
	if full {
		chain := func(name string, b mining.Branch) Chain {
			return Chain{name, name[:1], blocks("H", int(b.Honest), name[:1], int(b.Length+b.Hidden)), int(b.Hidden)}
		}
		public := blocks("H", int(s.Public.Honest), " ABH"[s.Owner:s.Owner+1], int(s.Public.Length))
		p.Chains = []Chain{chain("Alice", s.Alice), publicChain(public), chain("Bob", s.Bob)}
	}
	return p
}
