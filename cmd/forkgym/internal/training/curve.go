package training

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp"
)

// curveOf returns a run's checks as a result file holds them.
func curveOf(run dqn.Run) *benchmarks.Curve {
	if len(run.Curve) == 0 {
		return nil
	}
	curve := new(benchmarks.Curve)
	for _, p := range run.Curve {
		curve.Add(p.Steps, benchmarks.Result{Revenue: p.Revenue, Stderr: p.Stderr})
	}
	return curve
}

// writeLog writes a row for each check, those before a resume among them.
func (j Job) writeLog(run dqn.Run) error {
	if j.Log == "" {
		return nil
	}
	rows := [][]string{{"steps", "seconds", "loss", "rho", "revenue", "stderr"}}
	for _, p := range run.Curve {
		rows = append(rows, strings.Fields(fmt.Sprintf("%d %.3f %.6g %.6f %.6f %.6f", p.Steps, p.Seconds, p.Loss, p.Rho, p.Revenue, p.Stderr)))
	}
	return files.WriteWith(j.Log, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

// writePlot draws the revenue at each check, against the baselines.
func (j Job) writePlot(ctx context.Context, run dqn.Run) error {
	if j.Plot == "" || len(run.Curve) == 0 {
		return nil
	}
	levels, err := j.levels(ctx)
	if err != nil {
		return err
	}
	curve, kept := chart.Series{Name: "dqn", Style: chart.LineAndPoints}, chart.Series{Name: "kept", Style: chart.Points}
	for _, p := range run.Curve {
		curve.Add(float64(p.Steps)/1e6, p.Revenue)
	}
	best, _ := run.Best()
	kept.Add(float64(best.Steps)/1e6, best.Revenue)
	picture := chart.Chart{
		Title:  fmt.Sprintf("DQN on %s, seed %d", j.Problem.Name(), run.Settings.Seed),
		X:      chart.Axis{Label: "million steps", Log: true},
		Y:      chart.Axis{Label: "Alice's revenue", Percent: true},
		Series: []chart.Series{curve, kept}, Levels: levels,
	}
	return picture.Save(j.Plot)
}

// levels returns the revenues of the quick baselines, but for those that the game is too large for.
func (j Job) levels(ctx context.Context) (levels []chart.Level, err error) {
	for _, name := range []string{"mdp", "qmdp", "bsm", "honest"} {
		agent, err := baselines.Lookup(name)
		if err != nil {
			return nil, err
		}
		result, err := benchmarks.EvaluateBaseline(ctx, j.Problem, agent, benchmarks.Settings{Sampling: benchmarks.Quick(0)})
		if errors.Is(err, pomdp.ErrTooLarge) {
			continue
		} else if err != nil {
			return nil, err
		}
		if agent.Class == baselines.FullView {
			name += " (ceiling)"
		}
		levels = append(levels, chart.Level{Name: name, Y: result.Revenue})
	}
	return levels, nil
}
