package reproduce

import (
	"fmt"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/internal/chart"
)

// largestCap is the paper's. In the regions it stands in for none, since an
// attacker who is stronger than Henry might then never publish.
const largestCap = 200

func (l *lab) unequalAttackers() section {
	s := section{
		title: "Unequal attackers",
		text: `With a large cap, an attacker who is stronger than Henry takes nearly all blocks. While Henry is the
			strongest, revenues and thresholds level off. The paper's text does not give Alice's powers for the two plots of
			thresholds, so those are our choice.`,
	}
	revenue := func(limit int, power [2]float64, settings analysis.Settings) value {
		return l.outcome(analysis.NewNetwork(limit, power[:]...), settings).alice
	}
	situations := [][2]float64{{0.45, 0.25}, {0.4, 0.3}, {0.35, 0.25}, {0.3, 0.3}}
	caps := []float64{2, 3, 4, 6, 10, 20, 50, 100, largestCap}
	f := s.figure("revenue-by-cap", "Alice's revenue against the cap", capAxis(caps...), share("Alice's revenue"))
	for _, power := range situations {
		f.curve(fmt.Sprintf("powers (%v, %v)", power[0], power[1]), chart.LineAndPoints, caps, func(x float64) value { return revenue(int(x), power, l.forCurve()) })
	}
	at := func(situation int) (what string, ours value) {
		power := situations[situation]
		return fmt.Sprintf("Alice's revenue at powers (%v, %v), N = %d", power[0], power[1], largestCap), revenue(largestCap, power, l.forClaim())
	}
	what, ours := at(0)
	s.claim(statement(what, "over 0.9", fmt.Sprintf("%.3f", ours.mean), ours.mean > 0.9))
	for i, paper := range []string{"0.524", "0.357"} {
		what, ours := at(2 + i)
		s.claim(compare(what, paper, ours))
	}

	caps = l.few([]float64{2, 3, 4, 6, 10, 20, 35})
	for _, plot := range []struct {
		name, strongest string
		alice           []float64
	}{{"alice", "Alice", []float64{0.38, 0.41, 0.44}}, {"henry", "Henry", []float64{0.2, 0.25, 0.3}}} {
		f = s.figure("threshold-under-"+plot.name, "Bob's threshold when "+plot.strongest+" is the strongest", capAxis(caps...), share("Bob's threshold"))
		for _, alice := range plot.alice {
			f.curve(fmt.Sprint("Alice has ", alice), chart.LineAndPoints, caps, func(x float64) value {
				return l.threshold(against(alice, int(x)), l.forCurve())
			})
		}
	}
	return s
}

func (l *lab) regions() section {
	s := section{
		title: "Who profits",
		text: `Each mark is a pair of powers. Above N = 4 it is simulated, so a mark on a border may fall on either side.
			N = 200 stands in for the paper's plot without a cap, where an attacker who is stronger than Henry might never publish.`,
	}
	const leastBlocks = 1 << 15
	settings := analysis.Settings{Blocks: max(l.blocks/32, leastBlocks)}
	powers := l.fine(0.04, 0.48, 0.02)
	for _, limit := range []int{2, 3, 4, 5, 7, 8, 15, 25, 35, largestCap} {
		f := s.figure(fmt.Sprint("regions-cap-", limit), "Who profits, "+capName(limit), share("Alice's power"), share("Bob's power"))
		for _, name := range []string{"neither", "only Alice", "only Bob", "both"} {
			f.Series = append(f.Series, chart.Series{Name: name, Style: chart.Points})
		}
		for _, alice := range powers {
			for _, bob := range powers {
				f.Series[l.region(limit, alice, bob, settings)].Add(alice, bob)
			}
		}
	}
	return s
}

// region adds 1 if Alice profits, and 2 if Bob does. Mirrored networks share their sample.
func (l *lab) region(limit int, alice, bob float64, settings analysis.Settings) (region int) {
	o := l.outcome(analysis.NewNetwork(limit, max(alice, bob), min(alice, bob)), settings)
	hers, his := o.alice.mean, o.bob.mean
	if alice < bob {
		hers, his = his, hers
	} else if alice == bob {
		hers, his = (hers+his)/2, (hers+his)/2
	}
	if hers > alice {
		region++
	}
	if his > bob {
		region += 2
	}
	return region
}
