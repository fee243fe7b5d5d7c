package controller

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

// Settings say when to stop. Both limits are reproducible; for a limit on time, give the context a deadline.
type Settings struct {
	Gap     float64 // stop once the bounds are this close
	Beliefs int     // or once the grid holds this many beliefs besides the single states

	Progress func(*Solution) // if not nil, called after each round
}

// Stop says why the solver stopped.
type Stop string

// The reasons to stop.
const (
	GapReached  Stop = "gap"
	GridFull    Stop = "beliefs"
	TooLarge    Stop = "size" // the next controller is too large to evaluate
	Interrupted Stop = "interrupted"
)

// Solution encloses the highest revenue that observations allow.
type Solution struct {
	Lower float64 // the exact revenue of the controller
	Upper float64 // no policy that sees only observations earns more

	Controller []Node // play starts on the first
	Beliefs    int
	Stop       Stop
}

// Node is a state of a controller's memory. After its action, play moves to the
// one among Next that has the new observation.
type Node struct {
	Observation int32
	Action      int
	Next        []int32
}

// firstBeliefs is the least size of the grid after one round. Each further round
// doubles it. A large model starts higher, since a round also sweeps all its states.
const firstBeliefs = 256

// Solve tightens the bounds from the model's full-state solution. If the context
// ends once there is a controller, it returns the best so far and no error.
func Solve(ctx context.Context, m *pomdp.Model, full *vi.Solution, settings Settings) (*Solution, error) {
	if !(settings.Gap > 0) || settings.Beliefs < 1 {
		return nil, fmt.Errorf("the gap is %v and the limit on beliefs %d: both must be above 0", settings.Gap, settings.Beliefs)
	}
	s := &search{grid: newGrid(m, full), best: Solution{Lower: math.Inf(-1), Upper: full.Upper}, settings: settings}
	if err := s.measure(ctx); err != nil {
		return nil, fmt.Errorf("stopped before the first controller was found: %w", err)
	}
	for s.best.Stop == "" {
		switch {
		case s.best.Upper-s.best.Lower <= settings.Gap:
			s.best.Stop = GapReached
		case s.planned >= settings.Beliefs:
			s.best.Stop = GridFull
		default:
			if err := s.round(ctx); ctx.Err() != nil {
				s.best.Stop = Interrupted
			} else if errors.Is(err, pomdp.ErrTooLarge) {
				s.best.Stop = TooLarge
			} else if err != nil {
				return nil, err
			}
		}
	}
	return &s.best, nil
}

type search struct {
	grid     *grid
	settings Settings
	best     Solution
	planned  int           // the size that the grid may have by now
	visits   []pomdp.Visit // of the best policy on the grid, and of the controller
}

func (s *search) round(ctx context.Context) error {
	s.planned = min(max(2*s.planned, firstBeliefs, s.grid.model.States()/8), s.settings.Beliefs)
	if err := s.grid.grow(ctx, s.visits, s.planned-s.grid.size()); err != nil {
		return err
	}
	if err := s.grid.tightenAll(ctx, s.visits); err != nil {
		return err
	}
	return s.measure(ctx)
}

// measure works out both bounds for the grid as it stands.
func (s *search) measure(ctx context.Context) error {
	// Neither bound needs to be much finer than the gap that is left.
	gap := min(s.best.Upper-s.best.Lower, 0.1)
	upper, visits, err := s.grid.solve(ctx, max(gap/1000, 1e-9))
	if err != nil {
		return err
	}
	s.best.Upper = min(s.best.Upper, upper.Upper)
	nodes, revenue, played, err := s.grid.extract(ctx, upper.Policy, append(s.visits, visits...), gap/10_000)
	if err != nil {
		return err
	}
	if revenue > s.best.Lower {
		s.best.Lower, s.best.Controller = revenue, nodes
	}
	s.visits, s.best.Beliefs = append(visits, played...), s.grid.size()
	if s.settings.Progress != nil {
		s.settings.Progress(&s.best)
	}
	return nil
}
