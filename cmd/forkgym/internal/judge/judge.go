// Package judge works out what each seat of the arena earns, and how much more it could earn by another strategy.
package judge

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// negligible is a difference in revenue that counts as none. The solvers' own rounding is a tenth of it.
const negligible = 1e-8

// Seat is a miner in the arena.
type Seat struct {
	Power    float64
	Strategy *Strategy
}

// Judge holds the settings of a run, and remembers the best replies that it has solved.
type Judge struct {
	Game     mining.Params // only its cap, its horizon and p count
	Solver   controller.Settings
	Sampling benchmarks.Sampling

	Sample      bool // sample even where solving is possible
	RevenueOnly bool // solve no best replies

	// Progress is told what is being done, and how far it is. Goroutines may call it side by side.
	Progress func(doing string, done, total int)

	replies sync.Map // a func() (reply, error) by game, since equal seats have the same best reply

	mutex  sync.Mutex
	latest []*baselines.Problem // one for each seat at most
}

// Check returns an error for seats that make no arena.
func (j *Judge) Check(seats []Seat) error { return j.config(seats).Validate() }

func (j *Judge) config(seats []Seat) env.ArenaConfig {
	c := env.CustomArena(powers(seats)...)
	c.Cap, c.Horizon, c.P = j.Game.Cap, j.Game.Horizon, j.Game.P
	for i, seat := range seats {
		if seat.Strategy != nil && seat.Strategy.policy != nil {
			c.Seats[i].View = seat.Strategy.policy.View()
		}
	}
	return c
}

func powers(seats []Seat) (each []float64) {
	for _, seat := range seats {
		each = append(each, seat.Power)
	}
	return each
}

// Judge returns each seat's revenue and, as far as they can be proven, the bounds on its best reply.
func (j *Judge) Judge(ctx context.Context, seats []Seat) (*Judgement, error) {
	results := make([]Result, len(seats))
	for i, seat := range seats {
		results[i] = Result{Power: seat.Power, Strategy: seat.Strategy.Name}
	}
	obstacle, err := j.prove(ctx, seats, results)
	if err == nil && !results[0].Exact {
		err = j.sampleRevenues(ctx, seats, results, j.Sampling)
	}
	if err != nil {
		return nil, err
	}
	return conclude(results, obstacle), nil
}

// prove fills in what can be solved, and returns in words why that is not all.
func (j *Judge) prove(ctx context.Context, seats []Seat, results []Result) (obstacle string, _ error) {
	if j.Sample {
		return "solving was turned off", nil
	}
	if at := slices.IndexFunc(seats, func(s Seat) bool { return s.Strategy.follow == nil }); at >= 0 {
		return "the memory of " + seats[at].Strategy.Name + " is not finite, or too large for a table", nil
	}
	if err := j.solveRevenues(ctx, seats, results); errors.Is(err, pomdp.ErrTooLarge) {
		return "the game is too large to solve", nil
	} else if err != nil {
		return "", err
	}
	if j.RevenueOnly {
		return "no best reply was asked for", nil
	}
	var done atomic.Int64
	j.Progress("solving best replies", 0, len(seats))
	return "the game of a best reply is too large to solve", parallel.For(ctx, len(seats), func(ctx context.Context, i int) error {
		defer func() { j.Progress("solving best replies", int(done.Add(1)), len(seats)) }()
		best, err := j.bestReply(ctx, seats, i, results[i].Revenue)
		if errors.Is(err, pomdp.ErrTooLarge) {
			return nil
		}
		r := &results[i]
		r.Lower, r.Upper = new(max(best.lower, r.Revenue)), new(best.upper) // its own strategy is a reply too
		r.Exploitability, r.ReplyUnanswered = new(max(best.upper-r.Revenue, 0)), best.unanswered
		return err
	})
}
