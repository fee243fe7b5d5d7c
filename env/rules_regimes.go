package env

import (
	"fmt"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// regimeRules play each slot by the rules of the present regime. After it, with chance
// 1/stay, the regime is drawn again evenly among all. The blocks are not touched.
type regimeRules[S comparable] struct {
	regimes []seatRules[S] // they observe and show a state alike
	stay    float64

	slot []outcome[S]
	all  []outcome[inRegime[S]]
}

type inRegime[S comparable] struct {
	state  S
	regime uint8
}

func (r *regimeRules[S]) starts() (starts []outcome[inRegime[S]]) {
	for regime, rules := range r.regimes {
		for _, o := range rules.starts() {
			starts = append(starts, enter(o, regime, 1/float64(len(r.regimes))))
		}
	}
	return starts
}

// enter returns an outcome that, with some chance, is followed by a regime.
func enter[S comparable](o outcome[S], regime int, chance float64) outcome[inRegime[S]] {
	return outcome[inRegime[S]]{float64(o.prob * chance), inRegime[S]{o.next, uint8(regime)}, o.own, o.others, o.attackers}
}

func (r *regimeRules[S]) observe(s inRegime[S]) mining.Observation {
	return r.regimes[0].observe(s.state)
}

func (r *regimeRules[S]) outcomes(dst []outcome[inRegime[S]], s inRegime[S], action int) []outcome[inRegime[S]] {
	r.slot = r.regimes[s.regime].outcomes(r.slot[:0], s.state, action)
	// The present regime comes first, and then the others in turn.
	n := len(r.regimes)
	drawn := 1 / (r.stay * float64(n))
	for turn := range n {
		chance := drawn
		if turn == 0 {
			chance += 1 - 1/r.stay
		}
		for _, o := range r.slot {
			dst = append(dst, enter(o, (int(s.regime)+turn)%n, chance))
		}
	}
	return dst
}

func (r *regimeRules[S]) play(s inRegime[S], action int, draw float64) outcome[inRegime[S]] {
	r.all = r.outcomes(r.all[:0], s, action)
	return pick(r.all, draw)
}

func (r *regimeRules[S]) space() ([]string, []int32) {
	names, high := r.regimes[0].space()
	return append(names, "regime"), append(high, int32(len(r.regimes)-1))
}

func (r *regimeRules[S]) vector(dst []int32, s inRegime[S]) []int32 {
	return append(r.regimes[0].vector(dst, s.state), int32(s.regime))
}

func (r *regimeRules[S]) stateOf(vector []int32) inRegime[S] {
	last := len(vector) - 1
	return inRegime[S]{r.regimes[0].stateOf(vector[:last]), uint8(vector[last])}
}

func (r *regimeRules[S]) draw(s inRegime[S], full bool) Picture {
	p := r.regimes[0].draw(s.state, full)
	if full {
		p.Secret = fmt.Sprintf("regime %d of %d", 1+s.regime, len(r.regimes))
	}
	return p
}
