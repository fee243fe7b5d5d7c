package analysis

import (
	"context"

	"github.com/forkgym/forkgym/pomdp"
)

// The largest caps that are solved as a Markov chain. With two attackers and a
// cap of 5, chain reactions can go on for ever, so the states have no end.
const (
	chainCapOfTwo  = 4
	chainCapOfLone = 200
	maxChainStates = chainCapOfLone * chainCapOfLone
)

func (n Network) hasChain() bool {
	return len(n.Power) <= 2 && n.Cap <= chainCapOfTwo || n.lone() && n.Cap <= chainCapOfLone
}

// henry is his index in the Markov chain, after two attackers.
const henry = 2

// blocks counts a chain's blocks by their miner, from the start of the round.
type blocks [3]int16

func (b blocks) length() int16 { return b[0] + b[1] + b[henry] }

// race is a state of the Markov chain, between two blocks. A round starts from the zero value.
type race struct {
	branch  [3]blocks // each miner's own, with the hidden blocks
	hidden  [2]int16
	leading [3]bool // whose branch is public, and as long as any
}

// leaders returns how many branches lead, and one of them.
func (r *race) leaders() (count int, public blocks) {
	for miner, leads := range r.leading {
		if leads {
			count, public = count+1, r.branch[miner]
		}
	}
	return count, public
}

// mine puts a miner's block on a chain.
func (r *race) mine(miner int, on blocks, limit int) {
	leaders, _ := r.leaders()
	on[miner]++
	r.branch[miner] = on
	if miner != henry {
		r.hidden[miner]++
		if winsTie := leaders > 1 && r.hidden[miner] == 1; !winsTie && int(r.hidden[miner]) < limit {
			return
		}
		r.hidden[miner] = 0
	}
	r.overtake(miner)
}

// overtake makes a branch the only leader, and lets the attackers answer.
func (r *race) overtake(leader int) {
	r.leading = [3]bool{}
	r.leading[leader] = true
	for attacker, hidden := range r.hidden {
		lead := r.branch[attacker].length() - r.branch[leader].length()
		if hidden == 0 || lead > 1 {
			continue
		}
		r.hidden[attacker] = 0 // it forfeits, ties or wins
		if lead == 1 {
			r.overtake(attacker)
			return
		}
		r.leading[attacker] = lead == 0
	}
}

// steps calls visit for each way in which the next block may fall.
func (n Network) steps(r race, visit func(chance float64, next race, paid blocks)) {
	step := func(chance float64, miner int, on blocks) {
		next := r
		next.mine(miner, on, n.Cap)
		if leaders, public := next.leaders(); leaders == 1 && next.hidden == [2]int16{} {
			visit(chance, race{}, public) // all agree, which ends the round
		} else {
			visit(chance, next, blocks{})
		}
	}
	a, b, h := n.pair()
	leaders, public := r.leaders()
	for miner, power := range [...]float64{a, b, h} {
		switch {
		case miner != henry && (r.hidden[miner] > 0 || r.leading[miner]):
			step(power, miner, r.branch[miner])
		case leaders < 2:
			step(power, miner, public)
		default:
			for owner, share := range n.split(r.leading) {
				step(power*share, miner, r.branch[owner])
			}
		}
	}
}

// split returns the shares of uninvolved power that pick each miner's branch in a tie.
func (n Network) split(tied [3]bool) [3]float64 {
	γ, θ := n.Ties.Gamma, n.Ties.Theta
	switch {
	case !tied[henry]:
		return [3]float64{n.Ties.Beta(0), n.Ties.Beta(1), 0}
	case !tied[1]:
		return [3]float64{γ[0], 0, 1 - γ[0]}
	case !tied[0]:
		return [3]float64{0, γ[1], 1 - γ[1]}
	}
	return [3]float64{θ[0], θ[1], max(1-θ[0]-θ[1], 0)}
}

// solveChain treats the race as a model with one action, so that package pomdp can solve it.
func (n Network) solveChain(ctx context.Context) (rates, error) {
	chain, err := pomdp.Compile(ctx, pomdp.Rules[race, bool]{
		Actions: 1,
		Start:   []pomdp.Outcome[race]{{Prob: 1}},
		Observe: func(race) bool { return true },
		Step: func(dst []pomdp.Outcome[race], r race, _ int) []pomdp.Outcome[race] {
			n.steps(r, func(chance float64, next race, paid blocks) {
				dst = append(dst, pomdp.Outcome[race]{Next: next, Prob: chance, Others: float64(paid.length())})
			})
			return dst
		},
	}, maxChainStates)
	if err != nil {
		return nil, err
	}
	longRun, err := chain.Model.Evaluate(ctx, func(_, _ int32) (int, int32, error) { return 0, 0, nil })
	if err != nil {
		return nil, err
	}
	valid := make(rates, 3)
	for _, visit := range longRun.Visits {
		n.steps(chain.States.Value(visit.State), func(chance float64, _ race, paid blocks) {
			for miner, count := range paid {
				valid[miner] += visit.Share * chance * float64(count)
			}
		})
	}
	return valid, nil
}
