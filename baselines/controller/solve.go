package controller

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/baselines/internal/floor"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

// Settings say when to stop. Both limits are reproducible; for a limit on time, give the context a deadline.
type Settings struct {
	Gap float64 // stop once the bounds are this close, or closer in proportion where rewards are tiny

	// Or stop once the grid holds this many beliefs besides the single states, or has
	// all but ceased to grow. The size of the controller follows from that of the grid.
	Beliefs int

	// Floor is an action for each observation, and the controller never earns less
	// than that table. If it is nil, package memoryless searches for one.
	Floor []int32

	Progress func(*Solution) // if not nil, called after each round
}

// Stop says why the solver stopped.
type Stop string

// The reasons to stop.
const (
	GapReached  Stop = "gap"
	GridFull    Stop = "beliefs"
	TooLarge    Stop = "size" // the next controller or grid is too large to evaluate
	Interrupted Stop = "interrupted"
)

// Solution encloses the highest revenue that observations allow.
type Solution struct {
	Lower float64 // the exact revenue of the controller
	Upper float64 // no policy that sees only observations and yields earns more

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

// Solve tightens the bounds from the model's full-state solution. If the context
// ends once there is a controller, it returns the best so far and no error.
func Solve(ctx context.Context, m *pomdp.Model, full *vi.Solution, settings Settings) (*Solution, error) {
	if !(settings.Gap > 0) || settings.Beliefs < 1 {
		return nil, fmt.Errorf("the gap is %v and the limit on beliefs %d: both must be above 0", settings.Gap, settings.Beliefs)
	}
	if settings.Floor != nil {
		if _, err := floor.Choices(m, settings.Floor); err != nil {
			return nil, err
		}
	}
	s, err := newSearch(ctx, m, full, settings)
	if err != nil {
		return nil, fmt.Errorf("stopped before the first controller was found: %w", err)
	}
	for s.best.Stop == "" {
		switch {
		case s.finished():
			s.best.Stop = GapReached
		case s.exhausted:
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
	return s.solution(), nil
}
