package reproduce

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/chart"
)

func twoEquals(power float64) analysis.Network { return analysis.NewNetwork(4, power, power) }
func uncapped(power float64) analysis.Network  { return analysis.NewNetwork(blocktree.NoCap, power) }

// absolute returns Alice's absolute revenue over the first periods, by the formula.
func (l *lab) absolute(n analysis.Network, periods int) value {
	return ask(l, func(ctx context.Context, _ uint64) (value, error) {
		r, err := n.Revenue(ctx, analysis.Settings{})
		if err != nil {
			return value{}, err
		}
		return exact(r.Absolute(0, periods)), nil
	}, "absolute revenue", n, periods)
}

// delay returns Alice's periods until profit. The margin reaches the farther end of their interval.
func (l *lab) delay(n analysis.Network, s analysis.Settings) value {
	return ask(l, func(ctx context.Context, seed uint64) (value, error) {
		d, err := n.Delays(ctx, seeded(s, seed))
		if d.Periods == nil {
			return value{}, err
		}
		latest := d.Simulated
		if d.Latest != nil {
			latest = *d.Latest
		}
		return value{float64(*d.Periods), float64(max(latest-*d.Periods, *d.Periods-*d.Earliest)), true}, err
	}, "delay", n, s)
}

func (l *lab) difficulty() section {
	s := section{
		title: "How long until it pays",
		text: `All attackers play BSM again. Absolute revenue is valid blocks per ten minutes; honest mining pays a miner's power.
			Orphans slow the chain down until the difficulty is adjusted after 2,016 blocks, so the first period is a loss that
			later ones must make up. Unless stated, there are two equal attackers with N = 4.`,
	}
	l.periodByPeriod(&s)

	relative := func(power float64) value { return l.outcome(twoEquals(power), l.forCurve()).alice }
	shortfall := func(power float64, periods int) value {
		return exact(relative(power).mean - l.absolute(twoEquals(power), periods).mean)
	}
	s.claim(compare("Relative revenue at powers (0.22, 0.22), N = 4", "0.2217", relative(0.22)))
	s.claim(compare("Absolute revenue there after 100 periods", "0.2209", l.absolute(twoEquals(0.22), 100)).noting("Ours is what the paper's own formula gives."))
	s.claim(compare("Their difference after 1,000 periods", "0.0001", shortfall(0.22, 1000)))

	powers := steps(0.2, 0.45, 0.005)
	revenues := s.figure("absolute-by-power", "Relative and absolute revenue", share("Alice's power, and Bob's"), share("Alice's revenue"))
	revenues.showGain()
	revenues.curve("relative", chart.Line, powers, relative)
	gaps := s.figure("absolute-shortfall", "How far absolute revenue falls short", revenues.X, chart.Axis{Label: "relative minus absolute", Percent: true, Log: true})
	for _, periods := range []int{10, 100, 1000} {
		name := fmt.Sprintf("after %d periods", periods)
		revenues.curve(name, chart.Line, powers, func(x float64) value { return l.absolute(twoEquals(x), periods) })
		gaps.curve(name, chart.Line, powers, func(x float64) value { return shortfall(x, periods) })
	}
	l.delays(&s)
	return s
}

func (l *lab) periodByPeriod(s *section) {
	const power, length = 0.33, 20
	n, xs := twoEquals(power), steps(1, length, 1)
	periods := ask(l, func(ctx context.Context, seed uint64) ([]analysis.Period, error) {
		return n.Retarget(ctx, length, seeded(l.forCurve(), seed))
	}, "retargets", n)
	each := func(of func(analysis.Period) value) func(float64) value {
		return func(x float64) value {
			if periods == nil {
				return value{}
			}
			return of(periods[int(x)-1])
		}
	}
	f := s.figure("absolute-by-period", "Period by period, at powers (0.33, 0.33)", chart.Axis{Label: "period", Ticks: []float64{1, 5, 10, 15, 20}}, share("Alice's revenue"))
	f.curve("relative, simulated", chart.Points, xs, each(func(p analysis.Period) value { return sampled(p.Relative[0], p.RelativeStderr[0]) }))
	f.curve("absolute, simulated", chart.LineAndPoints, xs, each(func(p analysis.Period) value { return sampled(p.Absolute[0], p.AbsoluteStderr[0]) }))
	f.curve("absolute so far", chart.Line, xs, func(x float64) value { return l.absolute(n, int(x)) })
	f.check("absolute so far", xs, each(func(p analysis.Period) value { return sampled(p.Overall[0], p.OverallStderr[0]) }))
	f.Levels = []chart.Level{{Name: "honest mining", Y: power}}
}

func (l *lab) delays(s *section) {
	for _, row := range []struct {
		network     analysis.Network
		what, paper string
	}{
		{twoEquals(0.22), "at powers (0.22, 0.22), N = 4", "51"}, {twoEquals(0.33), "at powers (0.33, 0.33), N = 4", "5"},
		{uncapped(0.255), "for one attacker with 0.255, no cap", "26"},
	} {
		played := l.delay(row.network, simulated(l.forClaim()))
		note := fmt.Sprintf("With simulated retargets: %v ± %v.", played.mean, played.margin)
		s.claim(compare("Periods until profit "+row.what, row.paper, l.delay(row.network, l.forClaim())).noting(note))
	}

	f := s.figure("delay-by-power", "The delay until profit", share("each attacker's power"), chart.Axis{Label: "periods of 14 days"})
	for _, attack := range []struct {
		name    string
		network func(float64) analysis.Network
		least   float64
		checked []float64
	}{
		{"two, N = 4", twoEquals, 0.22, []float64{0.225, 0.24, 0.28, 0.33, 0.4, 0.45, 0.48}},
		{"one, no cap", uncapped, 0.255, []float64{0.26, 0.28, 0.33, 0.4, 0.45}},
	} {
		f.curve(attack.name, chart.Line, steps(attack.least, 0.48, 0.0025), func(x float64) value { return l.delay(attack.network(x), l.forCurve()) })
		f.check(attack.name, l.few(attack.checked), func(x float64) value { return l.delay(attack.network(x), simulated(l.forCurve())) })
	}
}
