package dqn

import (
	"errors"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Run says what a learner trains on, and how far it has come.
type Run struct {
	Game          mining.Params `json:"game"`
	World         env.World     `json:"world,omitempty"`
	Rules         *rules.Table  `json:"-"`   // a user's, which a file only names: put them back to resume
	Rho           float64       `json:"rho"` // as given, or as found so far
	EpisodeLength int           `json:"episode_length"`
	Settings      Settings      `json:"settings"`

	Steps   int64   `json:"steps"`   // slots played, over all lanes
	Seconds float64 `json:"seconds"` // wall-clock time spent in rounds
	Curve   []Point `json:"-"`

	// Values has the figure of a defined game's goal at each point, as told to [Learner.RecordValue].
	Values []float64 `json:"values,omitempty"`
}

// Point is a point of a learning curve.
type Point struct {
	Steps   int64
	Seconds float64
	Loss    float64 // the mean over the round before
	Rho     float64

	Revenue, Stderr float64 // as told to [Learner.Record]
}

// Done reports whether all of the settings' steps have been played.
func (r Run) Done() bool { return r.slotsLeft() <= 0 }

// slotsLeft returns how many slots each lane has yet to play. A run on a budget rounds that down, and any other up.
func (r Run) slotsLeft() int64 {
	steps, lanes := r.Settings.Steps-r.Steps, int64(max(r.Settings.Lanes, 1))
	if r.Settings.Review == 0 {
		steps += lanes - 1
	}
	return steps / lanes
}

// Figure returns what a point of the curve is judged by: its value, or else its revenue.
func (r Run) Figure(point int) float64 {
	if point < len(r.Values) {
		return r.Values[point]
	}
	return r.Curve[point].Revenue
}

// Best returns the curve's point of the highest figure, and the last among equals. For a run on a
// budget it returns the last point, since choosing by the checks would use steps that are not counted.
func (r Run) Best() (best Point, ok bool) {
	highest := math.Inf(-1)
	for i, p := range r.Curve {
		if !ok || r.Figure(i) >= highest || r.Settings.Review > 0 {
			best, highest, ok = p, r.Figure(i), true
		}
	}
	return best, ok
}

func (r Run) config() env.Config {
	return env.Config{Game: r.Game, World: r.World, Rules: r.Rules, Rho: r.Rho, EpisodeLength: r.EpisodeLength, View: r.Settings.view()}
}

// shape checks a run that is to be played, and returns the shape of its networks.
func (r Run) shape() (shape, error) {
	if err := r.config().Validate(); err != nil {
		return shape{}, err
	}
	return r.shapeIn(spaceOf(r.config()))
}

// shapeIn checks all of a run but its environment, and returns the shape of its networks.
func (r Run) shapeIn(space space) (shape, error) {
	sound := r.Steps >= 0 && r.Seconds >= 0 && finite([]float64{r.Seconds, r.Rho}) && finite(r.Values) && (r.Values == nil || len(r.Values) == len(r.Curve))
	for _, p := range r.Curve {
		sound = sound && p.Steps >= 0 && p.Steps <= r.Steps && finite([]float64{p.Seconds, p.Loss, p.Rho, p.Revenue, p.Stderr})
	}
	if !sound {
		return shape{}, errors.New("its steps, its time or its learning curve make no sense")
	}
	if err := r.Settings.Validate(); err != nil {
		return shape{}, err
	}
	// An unfinished run's file has four copies of the weights, at four bytes each.
	layout := newShape(space, r.Settings)
	if 16*layout.size() > agents.MaxFileSize-1<<20 {
		return shape{}, fmt.Errorf("the networks have %d weights, too many for a checkpoint of %d MiB: lower the width, the layers or the traces",
			layout.size(), agents.MaxFileSize>>20)
	}
	return layout, nil
}

func finite[T float32 | float64](values []T) bool {
	for _, x := range values {
		if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
			return false
		}
	}
	return true
}
