package training

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp"
)

// curveOf returns a run's checks as a result file holds them.
func curveOf(run dqn.Run) (curve benchmarks.Curve) {
	for i, p := range run.Curve {
		point := benchmarks.Point{Steps: p.Steps, Stderr: p.Stderr}
		if run.Rules == nil || run.Rules.Shares() {
			point.Revenue = &p.Revenue
		}
		if i < len(run.Values) {
			point.Value = &run.Values[i]
		}
		curve = append(curve, point)
	}
	return curve
}

// writeLog writes a row for each check, those before a resume among them.
func (j Job) writeLog(run dqn.Run) error {
	if j.Log == "" {
		return nil
	}
	rows := [][]string{{"steps", "seconds", "loss", "rho", "revenue", "stderr"}}
	if run.Values != nil {
		rows[0] = append(rows[0], "value")
	}
	for i, point := range curveOf(run) {
		p := run.Curve[i]
		row := strings.Fields(fmt.Sprintf("%d %.3f %.6g %.6f %.6f %.6f", p.Steps, p.Seconds, p.Loss, p.Rho, p.Revenue, p.Stderr))
		if point.Revenue == nil {
			row[4] = ""
		}
		if point.Value != nil { // which may be of any size
			row = append(row[:5], fmt.Sprintf("%.3g", p.Stderr), fmt.Sprintf("%.6g", *point.Value))
		}
		rows = append(rows, row)
	}
	return files.Write(j.Log, plain.CSV(rows))
}

// writePlot draws the figure at each check, against the baselines.
func (j Job) writePlot(ctx context.Context, run dqn.Run) error {
	if j.Plot == "" || len(run.Curve) == 0 {
		return nil
	}
	levels, err := j.levels(ctx)
	if err != nil {
		return err
	}
	curve, kept := chart.Series{Name: "dqn", Style: chart.LineAndPoints}, chart.Series{Name: "kept", Style: chart.Points}
	best, _ := run.Best()
	for i, p := range run.Curve {
		curve.Add(float64(p.Steps)/1e6, run.Figure(i))
		if p == best {
			kept.Add(float64(p.Steps)/1e6, run.Figure(i))
		}
	}
	style := figure.For(j.Problem.Config.Whole())
	picture := chart.Chart{
		Title:  fmt.Sprintf("DQN on %s, seed %d", j.Problem.Name(), run.Settings.Seed),
		X:      chart.Axis{Label: "million steps", Log: true},
		Y:      chart.Axis{Label: style.Meaning(), Percent: style.Share()},
		Series: []chart.Series{curve, kept}, Levels: levels,
	}
	return picture.Save(j.Plot)
}

// levels returns the figures of the quick baselines, but for those that do not fit the game.
func (j Job) levels(ctx context.Context) (levels []chart.Level, err error) {
	names := []string{"mdp", "qmdp", "bsm", "honest"}
	if j.Problem.Config.Whole().Defined() {
		names = []string{"mdp", "honest"}
	}
	for _, name := range names {
		agent, err := baselines.Lookup(name)
		if err != nil {
			return nil, err
		}
		result, err := benchmarks.EvaluateBaseline(ctx, j.Problem, agent, benchmarks.Settings{Sampling: benchmarks.Quick(0)})
		if errors.Is(err, pomdp.ErrTooLarge) || errors.Is(err, baselines.ErrUnavailable) {
			continue
		} else if err != nil {
			return nil, err
		}
		if agent.Class == baselines.FullView {
			name += " (ceiling)"
		}
		levels = append(levels, chart.Level{Name: name, Y: result.Figure()})
	}
	return levels, nil
}
