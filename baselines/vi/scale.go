package vi

import (
	"math"

	"github.com/forkgym/forkgym/pomdp"
)

// scale is what the tolerances of a search are multiplied by, so that they suit its best policy.
type scale struct {
	revenue, yield float64

	// The anchor's value is kept at 0. Tiny values keep their digits only if it is a state where play often is.
	anchor int32
}

// ordinary is the scale for a revenue from 0.01 to 1, and a yield of at least 0.01 a step.
func ordinary() scale { return scale{revenue: 1, yield: 1} }

func scaleOf(m *pomdp.Model, e *pomdp.Evaluation) scale {
	var gross float64 // gains and losses may cancel, but their roundings do not
	busiest := e.Visits[0]
	for _, visit := range e.Visits {
		gross += visit.Share * math.Abs(m.Choices[visit.State][m.Choice(visit.State, visit.Action)].Own)
		if visit.Share > busiest.Share {
			busiest = visit
		}
	}
	yield := math.Abs(e.Own + e.Others)
	size := gross / yield
	// Own and Others nearly cancel in a huge revenue, and their sum has fewer digits than they have.
	s := scale{revenue: max(min(100*size, 1), size, size*size/1e5), yield: min(100*yield, 1)}
	if s.revenue*s.yield < 1 {
		s.anchor = busiest.State
	}
	return s
}

// same is the difference up to which two revenues count as equal.
func (s scale) same() float64 { return 1e-13 * s.revenue }

// tie is the difference up to which two values count as equal.
func (s scale) tie() float64 { return s.same() * s.yield }
