package reproduce

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// papersSavings is its table of the time that Algorithm 1 saves, by slotChances.
var papersSavings = []struct {
	power  float64
	limit  int
	saving [3]float64
}{
	{0.3, 2, [3]float64{0.533, 0.466, 0.666}}, {0.35, 2, [3]float64{0.8, 0.6, 0.467}},
	{0.28, 3, [3]float64{0.6, 0.467, 0.467}}, {0.3, 3, [3]float64{0.733, 0.467, 0.4}},
}

func (l *lab) searchRho(game mining.Params) benchmarks.Estimate {
	return ask(l, func(ctx context.Context, seed uint64) (benchmarks.Estimate, error) {
		settings := benchmarks.SearchSettings{Gap: benchmarks.DefaultGap, Budget: baselines.SearchBudget(), Sampling: l.sampling}
		settings.Sampling.Seed = seed
		e, err := benchmarks.SearchRho(ctx, baselines.CustomProblem(game), settings)
		if err != nil {
			return benchmarks.Estimate{}, err
		}
		return *e, nil
	}, "Algorithm 1 in", game)
}

func (l *lab) algorithm1() section {
	s := section{
		title: "The savings of Algorithm 1",
		text: `Algorithm 1 bisects on the revenue, with the full-state optimum as an upper bound and each sampled revenue as a
			lower one. Its saving is the share of plain bisection's iterations that it does without. The paper's savings are
			fifteenths, so we use the precision that takes plain bisection 15 iterations. The paper counts blocks, where we sample
			by regret, which is far less noisy. A sample that overshoots ends a search early, so noise can pass for a saving.`,
	}
	t := table{"algorithm-1-table", "Iterations of Algorithm 1", [][]string{
		{"game", "power of each", "N", "p", "revenue", "standard error", "iterations", "plain bisection", "our saving", "paper's saving"},
	}}
	papers, ours := chart.Series{Name: "the paper", Style: chart.Points}, chart.Series{Name: "ours", Style: chart.Points}
	for _, row := range papersSavings {
		for i, p := range slotChances {
			game := newGame(row.power, row.power, row.limit)
			game.P = p
			e, nth := l.searchRho(game), len(t.rows)
			papers.Add(float64(nth), row.saving[i])
			ours.Add(float64(nth), e.Saving())
			t.rows = append(t.rows, []string{
				fmt.Sprint(nth), number(row.power), fmt.Sprint(row.limit), number(p), fmt.Sprintf("%.5f", e.Lower), fmt.Sprintf("%.5f", e.Stderr),
				fmt.Sprint(e.Iterations), fmt.Sprint(e.Bisections), fmt.Sprintf("%.1f%%", 100*e.Saving()), fmt.Sprintf("%.1f%%", 100*row.saving[i]),
			})
		}
	}
	s.tables = []table{t}
	f := s.figure("algorithm-1", "The savings of Algorithm 1", chart.Axis{Label: "game, as in the table", Ticks: papers.X}, share("iterations saved"))
	f.Series = []chart.Series{papers, ours}

	same := 0
	for i, saving := range ours.Y {
		if math.Abs(saving-papers.Y[i]) < 0.001 { // the paper's last digit
			same++
		}
	}
	s.claim(statement("Algorithm 1 saves iterations", "always", fmt.Sprintf("%.0f%% or more", 100*slices.Min(ours.Y)), slices.Min(ours.Y) > 0))
	s.claim(statement("Its savings in twelve games", savingRange(papers.Y), savingRange(ours.Y), same == len(ours.Y)).noting(fmt.Sprintf(
		"%d are the same. The mean is %.0f%% in the paper, and %.0f%% here.", same, 100*stat.Mean(papers.Y, nil), 100*stat.Mean(ours.Y, nil))))
	return s
}

func savingRange(savings []float64) string {
	return fmt.Sprintf("%.0f%% to %.0f%%", 100*slices.Min(savings), 100*slices.Max(savings))
}
