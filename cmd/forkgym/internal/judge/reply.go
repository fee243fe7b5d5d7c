package judge

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
)

// reply is what is known of a seat's best reply.
type reply struct {
	lower, upper float64
	unanswered   float64 // as [Result.ReplyUnanswered]
}

// bestReply bounds the best reply of seat i, whose own strategy earns the revenue.
func (j *Judge) bestReply(ctx context.Context, seats []Seat, i int, revenue float64) (reply, error) {
	seats = seenFrom(seats, i)
	problem, err := j.problem(seats)
	if err != nil {
		return reply{}, err
	}
	solve, _ := j.replies.LoadOrStore(problem.Config.Whole(), sync.OnceValues(func() (reply, error) {
		return j.solveReply(ctx, problem, seats, revenue)
	}))
	return solve.(func() (reply, error))()
}

// seenFrom puts seat i first, and its rivals in an order that does not depend on their numbers.
func seenFrom(seats []Seat, i int) []Seat {
	seats = slices.Clone(seats)
	seats[0], seats[i] = seats[i], seats[0]
	slices.SortFunc(seats[1:], func(a, b Seat) int {
		return cmp.Or(cmp.Compare(b.Power, a.Power), bytes.Compare(a.Strategy.plays, b.Strategy.plays))
	})
	return seats
}

// problem returns the game in which the first seat is Alice, and the others are her opponents.
func (j *Judge) problem(seats []Seat) (*baselines.Problem, error) {
	opponents := []env.OpponentKeys{}
	for _, seat := range seats[1:] {
		opponents = append(opponents, env.OpponentKeys{Power: &seat.Power, Plays: seat.Strategy.plays})
	}
	keys := env.RegimeKeys{Alice: &seats[0].Power, Cap: &j.Game.Cap, Horizon: &j.Game.Horizon, P: &j.Game.P, Opponents: &opponents}
	game, err := env.Keys{RegimeKeys: keys}.Game()
	if err != nil { // the seats have been checked, so it is their policies that do not fit into one game
		return nil, fmt.Errorf("the game of a best reply is %w: %w", pomdp.ErrTooLarge, err)
	}
	return j.shared(game.Config(), len(seats)), nil
}

// shared keeps the latest problems, with what has been solved of them, since
// rounds seek a seat's best table and its best reply in the same game.
func (j *Judge) shared(config env.Config, most int) *baselines.Problem {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if at := slices.IndexFunc(j.latest, func(p *baselines.Problem) bool { return p.Config == config }); at >= 0 {
		return j.latest[at]
	}
	if len(j.latest) >= most {
		j.latest = slices.Delete(j.latest, 0, 1)
	}
	j.latest = append(j.latest, &baselines.Problem{Config: config})
	return j.latest[len(j.latest)-1]
}

func (j *Judge) solveReply(ctx context.Context, problem *baselines.Problem, seats []Seat, revenue float64) (reply, error) {
	_, ceiling, err := problem.Ceiling(ctx)
	if err != nil {
		return reply{}, err
	}
	if ceiling.Upper-revenue <= negligible { // not even the full view would help
		return reply{lower: revenue, upper: ceiling.Upper}, nil
	}
	policy, found, err := problem.SolveController(ctx, j.Solver)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return reply{}, err
	}
	best := reply{lower: found.Lower, upper: found.Upper}
	if found.Lower-revenue > negligible && slices.ContainsFunc(seats[1:], func(s Seat) bool { return s.Strategy.answers != nil }) {
		best.unanswered, err = j.unansweredAgainst(ctx, policy, seats)
	}
	return best, err
}

// unansweredAgainst puts a controller on the first seat, and returns the highest share of steps in which a rival lacks an entry.
func (j *Judge) unansweredAgainst(ctx context.Context, policy agents.Controller, seats []Seat) (most float64, err error) {
	seats, results := slices.Clone(seats), make([]Result, len(seats))
	seats[0].Strategy, err = stored("the best reply", policy, j.Game, j.Game)
	if err == nil {
		err = j.solveRevenues(ctx, seats, results)
	}
	if errors.Is(err, pomdp.ErrTooLarge) {
		seats[0].Strategy = &Strategy{policy: policy}
		err = j.sampleRevenues(ctx, seats, results, benchmarks.Quick(0))
	}
	for _, rival := range results[1:] {
		most = max(most, rival.Unanswered)
	}
	return most, err
}
