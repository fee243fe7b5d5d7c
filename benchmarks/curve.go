package benchmarks

import (
	"cmp"
	"errors"
	"fmt"
)

// maxPoints is the length of the longest curve.
const maxPoints = 1000

// Curve is how a learner fared while it trained, in order of steps.
type Curve []Point

// Point is what a learner's policy earned after so many steps of training, in a
// [Quick] sample unless it is exact. No board ranks or verifies it.
type Point struct {
	Steps   int64    `json:"steps"`
	Value   *float64 `json:"value,omitempty"` // these three are as in a [Result]
	Revenue *float64 `json:"revenue"`         // nil where the rewards are no shares
	Stderr  float64  `json:"stderr"`
}

// Figure returns what the point is judged by: its value, or else its revenue.
func (p Point) Figure() float64 { return *cmp.Or(p.Value, p.Revenue, new(0.0)) }

// Add appends the result of the policy after so many steps.
func (c *Curve) Add(steps int64, result Result) {
	*c = append(*c, Point{steps, result.Value, result.Share(), result.Stderr})
}

func (r *Record) checkCurve() error {
	switch {
	case r.Curve == nil:
		return nil
	case r.Training == nil:
		return errors.New(`a run with a "curve" needs its "training", with the steps that it took`)
	case len(*r.Curve) == 0 || len(*r.Curve) > maxPoints:
		return fmt.Errorf("its curve has %d points: it must have 1 to %d", len(*r.Curve), maxPoints)
	}
	least := int64(0)
	for _, point := range *r.Curve {
		if point.Steps < least || point.Steps > r.Training.Steps {
			return fmt.Errorf("its curve has a point at %d steps: they must rise, from 0 to the %d steps of its training", point.Steps, r.Training.Steps)
		}
		if (point.Value == nil) != (r.Value == nil) || point.Value == nil && point.Revenue == nil {
			return fmt.Errorf(`its curve's point at %d steps needs a "value" if the run has one, and otherwise only a "revenue"`, point.Steps)
		}
		if point.Stderr < 0 {
			return fmt.Errorf("its curve has a negative stderr at %d steps", point.Steps)
		}
		least = point.Steps + 1
	}
	return nil
}
