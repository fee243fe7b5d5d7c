package judge

import (
	"cmp"
	"context"
	"fmt"

	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/arena"
	"github.com/forkgym/forkgym/internal/census"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// position is the blocks, and what each seat remembers.
type position struct {
	blocks   arena.State
	memories [arena.MaxSeats]int16

	// told is the replying seat's reward in its own blocks, if it has just adopted. It could not see whether the
	// branch held any. Every other reward follows from its observations and its action.
	told int16
}

// match is an arena whose seats follow their strategies. It serves one goroutine.
type match struct {
	rules    arena.Rules
	seats    []Seat
	actions  []int
	seen     []mining.Observation
	outcomes []arena.Outcome
}

func (j *Judge) newMatch(seats []Seat) *match {
	return &match{
		rules: arena.Rules{Powers: powers(seats), Cap: j.Game.Cap, Horizon: j.Game.Explicit().Horizon, P: j.Game.P},
		seats: seats, actions: make([]int, len(seats)), seen: make([]mining.Observation, len(seats)),
	}
}

// ownStrategy is the action of a seat that does not deviate.
const ownStrategy = -1

// step appends what may follow an action of seat 0, with that seat's blocks. The outcomes for all stay in the match.
func (m *match) step(dst []pomdp.Outcome[position], at position, action int) []pomdp.Outcome[position] {
	for i, seat := range m.seats {
		if i == 0 && action != ownStrategy {
			m.actions[0] = action
			continue
		}
		m.seen[i] = m.rules.Observe(&at.blocks, i)
		m.actions[i], at.memories[i] = seat.Strategy.follow(at.memories[i], m.seen[i])
	}
	m.outcomes = m.rules.Outcomes(m.outcomes[:0], &at.blocks, m.actions)
	for i := range m.outcomes {
		o := &m.outcomes[i]
		next := position{blocks: o.Next, memories: at.memories}
		if action == mining.Adopt {
			next.told = o.Own[0]
		}
		dst = append(dst, pomdp.Outcome[position]{Next: next, Prob: o.Prob, Own: float64(o.Own[0]), Others: float64(o.Others[0])})
	}
	return dst
}

// sight is all that the replying seat learns in a step.
type sight struct {
	mining.Observation
	told int16
}

// compileReply tabulates the game of seat 0 against the others. It differs from the game with opponents in one
// thing: what the seat learns from its rewards is part of its observation, so that bounds hold for all who read them.
func (j *Judge) compileReply(ctx context.Context, seats []Seat) (*pomdp.Model, error) {
	m := j.newMatch(seats)
	observe := func(at position) mining.Observation { return m.rules.Observe(&at.blocks, 0) }
	most := maxReplyStates * 9 / max(len(seats)*len(seats), 9) // a state takes longer with each seat

	var outcomes []pomdp.Outcome[position]
	if (census.Game[position, mining.Observation]{
		Starts: []position{{}}, Actions: []int{mining.Wait, mining.Publish(1), mining.Adopt},
		Observe: observe, Legal: j.Game.Legal, Size: func(o mining.Observation) int { return mining.Publish(o.Hidden) + 1 },
		Next: func(dst []position, at position, action int) []position {
			outcomes = m.step(outcomes[:0], at, action)
			for _, o := range outcomes {
				dst = append(dst, o.Next)
			}
			return dst
		},
	}).Exceeds(ctx, most) {
		return nil, fmt.Errorf("%w: %s", pomdp.ErrTooLarge, census.Limit(most))
	}

	compiled, err := pomdp.Compile(ctx, pomdp.Rules[position, sight]{
		Actions: j.Game.Actions(),
		Start:   []pomdp.Outcome[position]{{Prob: 1}},
		Observe: func(at position) sight { return sight{observe(at), at.told} },
		Step: func(dst []pomdp.Outcome[position], at position, action int) []pomdp.Outcome[position] {
			if !j.Game.Legal(observe(at), action) {
				return dst
			}
			return m.step(dst, at, action)
		},
	}, most)
	if err != nil {
		return nil, err
	}
	return compiled.Model, nil
}

const maxReplyStates = 400_000

type bounds struct{ lower, upper float64 }

// solveReply bounds the best reply of seat 0, whose own strategy earns the revenue.
func (j *Judge) solveReply(ctx context.Context, seats []Seat, revenue float64) (bounds, error) {
	model, err := j.compileReply(ctx, seats)
	if err != nil {
		return bounds{}, err
	}
	ceiling, err := vi.Solve(ctx, model)
	if err != nil {
		return bounds{}, err
	} else if ceiling.Upper-revenue <= negligible { // not even the full view would help
		return bounds{revenue, ceiling.Upper}, nil
	}
	found, err := controller.Solve(ctx, model, ceiling, j.Solver)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return bounds{}, err
	}
	return bounds{found.Lower, found.Upper}, nil
}
