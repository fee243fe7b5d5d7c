// Package report turns result files into learning curves and tables.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
)

// fullView follows the name of an agent whose gap is to the ceiling.
const fullView = " (full view)"

// Report is the runs of some result files, by game and agent.
type Report struct {
	agents []string // in the order of the files
	games  []*game
}

type game struct {
	name   string
	sample benchmarks.Record              // any run on it
	runs   map[string][]benchmarks.Record // by agent
}

// Load reads result files. If tasks are named, it keeps only their runs.
func Load(paths []string, tasks []env.Task) (*Report, error) {
	r := new(Report)
	for _, path := range paths {
		file, err := benchmarks.LoadReport(path)
		if err != nil {
			return nil, err
		}
		for _, entry := range file.Entries {
			for _, run := range entry.Records {
				if tasks != nil && placeOf(run.Task, tasks) < 0 {
					continue
				}
				if err := r.add(entry.Agent, run); err != nil {
					return nil, fmt.Errorf("result file %s: %w", path, err)
				}
			}
		}
	}
	if len(r.games) == 0 {
		return nil, errors.New("the files have no run on those tasks")
	}
	r.arrange()
	return r, nil
}

func (r *Report) add(agent string, run benchmarks.Record) error {
	if run.FullView {
		agent += fullView
	}
	if !slices.Contains(r.agents, agent) {
		r.agents = append(r.agents, agent)
	}
	at := slices.IndexFunc(r.games, func(g *game) bool { return g.sample.Task == run.Task && reflect.DeepEqual(g.sample.Game, run.Game) })
	if at < 0 {
		at, r.games = len(r.games), append(r.games, &game{run.Task, run, map[string][]benchmarks.Record{}})
	}
	g := r.games[at]
	for _, other := range g.runs[agent] {
		if reflect.DeepEqual(other, run) {
			return nil
		}
		if trainingOf(other).Seed == trainingOf(run).Seed {
			return fmt.Errorf("an earlier file has another run of %q on %s with the seed %d: give the two agents different names", agent, run.Task, trainingOf(run).Seed)
		}
	}
	g.runs[agent] = append(g.runs[agent], run)
	return nil
}

func trainingOf(run benchmarks.Record) baselines.Training {
	return *cmp.Or(run.Training, new(baselines.Training))
}

func placeOf(id string, tasks []env.Task) int {
	return slices.IndexFunc(tasks, func(task env.Task) bool { return task.ID == id })
}

// Point is a point of a run's curve.
type Point struct {
	Agent string    `json:"agent"`
	Task  string    `json:"task"`
	Game  *env.Game `json:"game,omitempty"` // if it is no task
	Seed  uint64    `json:"seed"`
	benchmarks.Point
	Gap      float64 `json:"gap"`
	FullView bool    `json:"full_view,omitempty"` // so that the gap is to the ceiling
}

// Points returns the points of all curves.
func (r *Report) Points() (points []Point) {
	for _, agent := range r.agents {
		for _, g := range r.games {
			for _, run := range g.runs[agent] {
				points = append(points, curveOf(strings.TrimSuffix(agent, fullView), run)...)
			}
		}
	}
	return points
}

// curveOf returns a run's points. One without a curve has its result, at the steps of its training.
func curveOf(agent string, run benchmarks.Record) (points []Point) {
	curve := run.Curve
	if curve == nil {
		curve = new(benchmarks.Curve)
		curve.Add(trainingOf(run).Steps, run.Result)
	}
	for _, p := range *curve {
		points = append(points, Point{agent, run.Task, run.Game, trainingOf(run).Seed, p, *run.Gap + (run.Figure() - p.Figure()), run.FullView})
	}
	return points
}

// memorylessGap returns the gap of the best policy without memory.
func (g *game) memorylessGap() float64 {
	partial := g.sample
	partial.FullView = false
	bounds := partial.Landmarks()
	return bounds.Upper - bounds.Memoryless
}
