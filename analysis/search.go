package analysis

import (
	"context"
	"math"

	"github.com/forkgym/forkgym/internal/random"
)

const (
	scanSteps = 64   // of the grid on which a search looks for a sign change
	scanEdge  = 1e-4 // how close to the ends of its range it looks
	sure      = 4    // the standard errors that settle a sign. A scan takes many readings

	// The fractions of a full sample that are spent on a sign, and on an end of a slope.
	signSample  = 128
	slopeSample = 8
)

// reading is a value with its standard error.
type reading struct{ value, stderr float64 }

func (r reading) positive() bool { return r.value > negligible+sure*r.stderr }
func (r reading) negative() bool { return r.value <= negligible-sure*r.stderr }

// search finds the least power at which a function turns positive. The function
// may be flat at 0 before that, and may fall again later, so the search scans
// upwards before it bisects.
type search struct {
	from, to  float64 // the range. The function is not positive at from, and not defined at to
	tolerance float64
	exact     bool
	measure   func(ctx context.Context, power float64, settings Settings) (reading, error)

	settings Settings
	readings uint64
}

// run returns false if the function is positive nowhere on the grid.
func (s *search) run(ctx context.Context) (power reading, found bool, err error) {
	low, high, found, err := s.scan(ctx)
	if !found {
		return reading{}, false, err
	}
	// Close to a power of 0 a simulation sees too few blocks to trust its error.
	for high-low > s.tolerance && (s.exact || low > 0) {
		middle := (low + high) / 2
		switch r, err := s.read(ctx, middle, signSample); {
		case err != nil:
			return reading{}, false, err
		case r.positive():
			high = middle
		case r.negative():
			low = middle
		default:
			power, err = s.interpolate(ctx, low, high)
			return power, err == nil, err
		}
	}
	if s.exact {
		return reading{value: (low + high) / 2}, true, nil
	}
	return between(low, high), true, nil
}

// scan returns the first point at which the function is surely positive, and
// the last before it at which it surely is not.
func (s *search) scan(ctx context.Context) (low, high float64, found bool, err error) {
	low = s.from
	for i := range scanSteps + 1 {
		power := s.to * min(max(float64(i)/scanSteps, scanEdge), 1-scanEdge)
		if power <= s.from || i == 0 && !s.exact {
			continue
		}
		switch r, err := s.read(ctx, power, signSample); {
		case err != nil:
			return 0, 0, false, err
		case r.positive():
			return low, power, true, nil
		case r.negative():
			low = power
		}
		if s.exact {
			s.settings.report(i, scanSteps)
		}
	}
	return 0, 0, false, nil
}

// interpolate takes over where noise hides the sign. It draws a line through the
// ends of the bracket, and takes one Newton step from its root with a full sample.
func (s *search) interpolate(ctx context.Context, low, high float64) (reading, error) {
	left, err := s.read(ctx, low, slopeSample)
	if err != nil {
		return reading{}, err
	}
	right, err := s.read(ctx, high, slopeSample)
	if err != nil || left.value >= 0 || right.value <= 0 {
		return between(low, high), err
	}
	slope := (right.value - left.value) / (high - low)
	slopeStderr := math.Hypot(left.stderr, right.stderr) / (high - low)
	guess := low - left.value/slope
	r, err := s.read(ctx, guess, 1)
	step := -r.value / slope
	return reading{min(max(guess+step, low), high), math.Hypot(r.stderr, step*slopeStderr) / slope}, err
}

// between returns the reading whose interval is a bracket.
func between(low, high float64) reading {
	return reading{(low + high) / 2, (high - low) / 2 / Interval}
}

// read measures with a fraction of the sample, on draws of its own.
func (s *search) read(ctx context.Context, power float64, fraction int64) (reading, error) {
	s.readings++
	settings := s.settings
	settings.Blocks = max(settings.blocks()/fraction, minBlocks)
	settings.Seed = random.Spread(settings.Seed, "search") + s.readings
	if fraction > 1 {
		settings.Progress = nil
	}
	if err := ctx.Err(); err != nil {
		return reading{}, err
	}
	return s.measure(ctx, power, settings)
}
