package benchmarks

import (
	"context"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/landmarks"
)

// Bounds are what the results on a custom game are seen against. A run
// carries them, since they are slow to work out. Those of a task are built in.
type Bounds struct {
	Memoryless float64 `json:"memoryless"` // the best table from observation to action that a search found
	Lower      float64 `json:"lower"`      // these two enclose the best that observations allow
	Upper      float64 `json:"upper"`
}

// BoundsOf returns the bounds that a run on a custom game needs, and nil for a task. They are
// those of any run that the report has on that game, or else as `forkgym solve --method pomdp` finds them.
func (r *Report) BoundsOf(ctx context.Context, problem *baselines.Problem) (*Bounds, error) {
	if problem.Task != "" {
		return nil, nil
	}
	run := Job{Problem: problem}.record()
	for _, entry := range r.Entries {
		for _, other := range entry.Records {
			if compareGames(other, run) == 0 {
				return other.Bounds, nil
			}
		}
	}
	return findBounds(ctx, problem)
}

func findBounds(ctx context.Context, problem *baselines.Problem) (*Bounds, error) {
	model, ceiling, err := problem.Ceiling(ctx)
	if err != nil {
		return nil, fmt.Errorf("a result file needs the game's bounds: %w", err)
	}
	lower, upper := model.Scale*ceiling.Lower, model.Scale*ceiling.Upper
	if model.Observations == model.States() { // nothing is hidden
		return &Bounds{lower, lower, upper}, nil
	}
	memoryless, err := baselines.Lookup("memoryless")
	if err != nil {
		return nil, err
	}
	table, err := EvaluateBaseline(ctx, problem, memoryless, Settings{})
	if err != nil {
		return nil, err
	}
	_, best, err := problem.Best(ctx, baselines.ControllerSettings())
	if err != nil {
		return nil, err
	}
	return &Bounds{table.Figure(), best.Lower, min(best.Upper, upper)}, ctx.Err() // those of a search that was cut short are loose
}

// Landmarks returns the bounds of the run's game, whether that is a task or not.
// With the full view, the best is the ceiling.
func (r *Record) Landmarks() Bounds {
	marks, _ := landmarks.Of(r.Task)
	bounds := Bounds{marks.Memoryless, marks.Lower, marks.Bound(false)}
	if r.Bounds != nil {
		bounds = *r.Bounds
	}
	if r.FullView && r.Ceiling != nil {
		bounds.Lower, bounds.Upper = *r.Ceiling, *r.Ceiling
	}
	return bounds
}

// findGap also finds that of a custom game.
func (r *Record) findGap() {
	const rounding = 1e-8 // above the error of a bound, as a share of it
	r.Result.findGap()
	if r.Bounds != nil {
		upper := r.Landmarks().Upper
		r.Gap = new(upper - r.Figure())
		if math.Abs(*r.Gap) < rounding*math.Abs(upper) {
			*r.Gap = 0
		}
	}
}
