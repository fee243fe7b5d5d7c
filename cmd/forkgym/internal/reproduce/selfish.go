package reproduce

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/chart"
)

// exactCaps are those at which two attackers need no simulation.
var exactCaps = []int{2, 3, 4}

func equals(attackers, limit int) analysis.Contest {
	return analysis.Contest{Attackers: attackers, Cap: limit, Ties: blocktree.EvenTies()}
}

func against(rival float64, limit int) analysis.Contest {
	c := equals(1, limit)
	c.Rivals = []float64{rival}
	return c
}

func capName(limit int) string { return fmt.Sprint("N = ", limit) }

func capAxis(ticks ...float64) chart.Axis { return chart.Axis{Label: "cap N", Log: true, Ticks: ticks} }

func (l *lab) thresholds() section {
	s := section{
		title: "When basic selfish mining pays",
		text: `The threshold is the least hash power that earns more than its share of the blocks. All attackers play
			basic selfish mining (BSM), and hide at most N blocks.`,
	}
	l.thresholdClaims(&s)

	rivals := steps(0, 0.48, 0.01)
	f := s.figure("threshold-by-rival", "Bob's threshold against Alice's power", share("Alice's power"), share("Bob's threshold"))
	for _, limit := range exactCaps {
		f.curve(capName(limit), chart.Line, rivals, func(x float64) value { return l.threshold(against(x, limit), l.forCurve()) })
	}
	f.curve("equal powers", chart.Line, []float64{0.2, 0.45}, exact)
	at := func(alice float64) float64 { return l.threshold(against(alice, 2), l.forCurve()).mean }
	lowest := slices.MinFunc(rivals, func(a, b float64) int { return cmp.Compare(at(a), at(b)) })
	s.claim(compare("Alice's power at which Bob's threshold is lowest, N = 2", "0.16", exact(lowest)).
		noting(fmt.Sprintf("The curve is flat there: %.2f%% at 0.16, and %.2f%% at %v.", 100*at(0.16), 100*at(lowest), lowest)))

	caps := l.few([]float64{2, 3, 4, 5, 7, 10, 15, 30})
	f = s.figure("threshold-by-cap", "Threshold of m equal attackers against the cap", capAxis(caps...), share("threshold"))
	for m := 1; m <= 4; m++ {
		f.curve(fmt.Sprint("m = ", m), chart.LineAndPoints, caps, func(x float64) value { return l.threshold(equals(m, int(x)), l.forCurve()) })
	}

	counts := l.few(steps(1, 8, 1))
	f = s.figure("threshold-by-attackers", "Threshold against the number of attackers", chart.Axis{Label: "equal attackers m", Ticks: counts}, share("threshold"))
	f.curve(capName(2), chart.Line, counts, func(x float64) value { return l.threshold(equals(int(x), 2), l.forCurve()) })
	f.check(capName(2), counts, func(x float64) value { return l.threshold(equals(int(x), 2), simulated(l.forCurve())) })
	for _, limit := range exactCaps[1:] {
		f.curve(capName(limit), chart.LineAndPoints, counts, func(x float64) value { return l.threshold(equals(int(x), limit), l.forCurve()) })
	}

	for _, tie := range tieShares {
		f = s.figure("threshold-by-"+tie.name, "Threshold of two equal attackers against "+tie.symbol, tie.axis(), share("threshold"))
		for _, limit := range exactCaps {
			f.curve(capName(limit), chart.Line, steps(0, tie.most, tie.most/40), func(x float64) value {
				return l.threshold(analysis.Contest{Attackers: 2, Cap: limit, Ties: tie.at(x)}, l.forCurve())
			})
		}
	}
	return s
}

func (l *lab) thresholdClaims(s *section) {
	for _, row := range []struct {
		attackers, limit int
		paper, note      string
	}{
		{1, 2, "33.33%", ""}, {1, 3, "28.08%", ""}, {1, 4, "26.50%", ""},
		{2, 2, "26.64%", ""}, {2, 3, "22.57%", ""}, {2, 4, "21.48%", ""}, {2, 30, "20.60%", ""},
		{4, 4, "15.5%", ""}, {8, 4, "11%", "The paper's abstract says about 10%."},
	} {
		what := fmt.Sprintf("BSM threshold, m = %d, N = %d", row.attackers, row.limit)
		s.claim(compare(what, row.paper, l.threshold(equals(row.attackers, row.limit), l.forClaim())).noting(row.note))
	}
	s.claim(compare("BSM threshold, m = 1, no cap", "25%", l.threshold(equals(1, blocktree.NoCap), l.forClaim())))
	s.claim(compare("BSM threshold, m = 2, N = 2, γ = 1", "0%", l.threshold(analysis.Contest{Attackers: 2, Cap: 2, Ties: gamma.at(1)}, l.forClaim())))
}

// tieShare is γ or θ, set to one value for both attackers.
type tieShare struct {
	name, symbol, meaning string
	most                  float64
	in                    func(*blocktree.Ties) *[2]float64
}

var (
	gamma     = tieShare{"gamma", "γ", "a tie with Henry", 1, func(t *blocktree.Ties) *[2]float64 { return &t.Gamma }}
	theta     = tieShare{"theta", "θ", "a three-way tie", 0.5, func(t *blocktree.Ties) *[2]float64 { return &t.Theta }}
	tieShares = []tieShare{gamma, theta}
)

func (t tieShare) at(x float64) blocktree.Ties {
	ties := blocktree.EvenTies()
	*t.in(&ties) = [2]float64{x, x}
	return ties
}

func (t tieShare) axis() chart.Axis {
	return chart.Axis{Label: t.symbol + ": an attacker's support in " + t.meaning}
}

func (l *lab) orphans() section {
	s := section{
		title: "How it shows",
		text: `Henry's orphan ratio is the share of the honest miners' blocks that are lost. It rises with the power of a
			lone attacker, so it tells that power.`,
	}
	pair := func(limit int, settings analysis.Settings) value {
		return l.outcome(analysis.NewNetwork(limit, 0.22, 0.22), settings).orphans
	}
	const what = "Henry's orphan ratio at powers (0.22, 0.22), N = "
	s.claim(compare(what+"2", "18.73%", pair(2, l.forClaim())).noting("Ours is what the paper's own formula gives."))
	s.claim(compare(what+"4", "28.53%", pair(4, l.forClaim())).noting("Ours follows from the paper's own formula."))
	s.claim(compare(what+"9", "31.66%", pair(9, l.forClaim())))

	caps, ratio := steps(2, 9, 1), share("Henry's orphan ratio")
	f := s.figure("orphans-by-cap", "Orphans against the cap, at powers (0.22, 0.22)", chart.Axis{Label: "cap N", Ticks: caps}, ratio)
	f.curve("formula or chain", chart.Line, caps[:len(exactCaps)], func(x float64) value { return pair(int(x), l.forCurve()) })
	f.curve("simulated", chart.Points, caps, func(x float64) value { return pair(int(x), simulated(l.forCurve())) })

	f = s.figure("orphans-by-power", "Orphans against a lone Bob's power", share("Bob's power"), ratio)
	for _, limit := range []int{2, 3} {
		lone := func(settings analysis.Settings) func(float64) value {
			return func(x float64) value { return l.outcome(analysis.NewNetwork(limit, x), settings).orphans }
		}
		f.curve(capName(limit), chart.Line, steps(0, 0.5, 0.01), lone(l.forCurve()))
		f.check(capName(limit), steps(0.1, 0.5, 0.1), lone(simulated(l.forCurve())))
	}
	return s
}
