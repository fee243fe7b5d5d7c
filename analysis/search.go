package analysis

import (
	"context"
	"math"

	"github.com/forkgym/forkgym/internal/random"
)

const (
	scanSteps = 64 // of the grid on which a search looks for a sign change
	sure      = 4  // the standard errors that settle a sign. A scan takes many readings

	// The parts of the range, at each end, that a scan leaves out. A miner with
	// less power finds too few blocks in a simulation to trust its error.
	exactEdge     = 1e-4
	simulatedEdge = 1.0 / 256

	// A full sample is divided by these.
	smallSample  = 128
	mediumSample = 8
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

// run returns false if the function is surely positive nowhere on the grid.
func (s *search) run(ctx context.Context) (power reading, found bool, err error) {
	low, high, found, err := s.scan(ctx)
	if !found {
		return reading{}, false, err
	}
	low, high, err = s.narrow(ctx, low, high)
	switch {
	case s.exact:
		power = reading{value: (low + high) / 2}
	case low == 0:
		power = between(low, high)
	case err == nil:
		power, err = s.interpolate(ctx, low, high)
	}
	return power, err == nil, err
}

// edge returns how close to an end of its range the search looks.
func (s *search) edge() float64 {
	if s.exact {
		return s.to * exactEdge
	}
	return s.to * simulatedEdge
}

// scan returns the first point at which the function is surely positive, and
// the last before it at which it surely is not.
func (s *search) scan(ctx context.Context) (low, high float64, found bool, err error) {
	low = s.from
	var hope struct{ low, high, score float64 } // the best of the open signs, which gets a full sample if all else fails
	for i := range scanSteps + 1 {
		power := min(max(s.to*float64(i)/scanSteps, s.edge()), s.to-s.edge())
		if power <= s.from || power > s.to-10*negligible { // the latter is no power at all for Henry
			continue
		}
		switch r, err := s.sign(ctx, power); {
		case err != nil:
			return 0, 0, false, err
		case r.positive():
			return low, power, true, nil
		case r.negative():
			low = power
		case r.value/r.stderr > hope.score:
			hope.low, hope.high, hope.score = low, power, r.value/r.stderr
		}
		s.settings.report(i, 2*scanSteps) // the second half is for a full sample
	}
	if hope.score == 0 {
		return 0, 0, false, nil
	}
	r, err := s.read(ctx, hope.high, 1)
	return hope.low, hope.high, err == nil && r.positive(), err
}

// narrow bisects a bracket. Where noise hides the sign in the middle it tries
// the quarters, and it stops when those tell nothing either.
func (s *search) narrow(ctx context.Context, low, high float64) (float64, float64, error) {
	cuts := [...]float64{0.5, 0.25, 0.75}
	for try := 0; try < len(cuts) && high-low > s.tolerance && (s.exact || high > s.edge()); {
		power := low + cuts[try]*(high-low)
		switch r, err := s.sign(ctx, power); {
		case err != nil:
			return 0, 0, err
		case r.positive():
			high, try = power, 0
		case r.negative():
			low, try = power, 0
		default:
			try++
		}
	}
	return low, high, nil
}

// sign takes a small sample, and a larger one if that leaves the sign open.
func (s *search) sign(ctx context.Context, power float64) (reading, error) {
	r, err := s.read(ctx, power, smallSample)
	if err != nil || r.positive() || r.negative() {
		return r, err
	}
	return s.read(ctx, power, mediumSample)
}

// interpolate takes over where noise hides the sign. It draws a line through the
// ends of the bracket, and takes one Newton step from its root with a full sample.
func (s *search) interpolate(ctx context.Context, low, high float64) (reading, error) {
	left, err := s.read(ctx, low, mediumSample)
	if err != nil {
		return reading{}, err
	}
	right, err := s.read(ctx, high, mediumSample)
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
	settings.Progress = nil
	if fraction == 1 {
		settings.Progress = func(done, total int) { s.settings.report(total+done, 2*total) }
	}
	if err := ctx.Err(); err != nil {
		return reading{}, err
	}
	return s.measure(ctx, power, settings)
}
