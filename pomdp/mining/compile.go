package mining

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/pomdp"
)

// MaxStates is the size of the largest game that [Compile] takes on. A cap of
// 10 with two attackers fits; a cap of 11 does not.
const MaxStates = 2_500_000

// Game is a game compiled for solvers.
type Game struct {
	Params Params
	*pomdp.Compiled[State, Observation]
}

// Compile tabulates all that can be reached from the start. For a game past
// [MaxStates] its error wraps [pomdp.ErrTooLarge].
func Compile(ctx context.Context, p Params) (*Game, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	compiled, err := p.compile(ctx)
	if errors.Is(err, pomdp.ErrTooLarge) {
		return nil, fmt.Errorf("the game with cap %d and horizon %d is %w; lower them to solve it", p.Cap, p.horizon(), err)
	} else if err != nil {
		return nil, err
	}
	return &Game{p, compiled}, nil
}

func (p Params) compile(ctx context.Context) (*pomdp.Compiled[State, Observation], error) {
	// Reaching MaxStates takes seconds, which these games can be spared.
	longest, who := 10, "with"
	if p.Bob == 0 {
		longest, who = 100, "without"
	}
	if min(p.Cap, p.horizon()) > longest {
		return nil, fmt.Errorf("%w: the limit is %d states, and %s Bob a cap or a horizon of %d", pomdp.ErrTooLarge, MaxStates, who, longest)
	}
	return pomdp.Compile(ctx, p.Rules(), MaxStates)
}

// Rules presents the game to [pomdp.Compile]. They serve one goroutine.
func (p Params) Rules() pomdp.Rules[State, Observation] {
	var outcomes [MaxOutcomes]Outcome
	return pomdp.Rules[State, Observation]{
		Actions: p.Actions(),
		Start:   []pomdp.Outcome[State]{{Next: Start(), Prob: 1}},
		Observe: State.Observe,
		Step: func(dst []pomdp.Outcome[State], s State, action int) []pomdp.Outcome[State] {
			if action > Publish(int(s.Alice.Hidden)) || !p.Legal(s.Observe(), action) {
				return dst
			}
			for _, o := range p.Outcomes(outcomes[:0], s, action) {
				dst = append(dst, pomdp.Outcome[State]{Next: o.Next, Prob: o.Prob, Own: float64(o.Own), Others: float64(o.Others)})
			}
			return dst
		},
	}
}

// Shares are the miners' long-run shares of the blocks paid.
type Shares struct {
	Alice float64 `json:"alice"`
	Bob   float64 `json:"bob"`
	Henry float64 `json:"henry"`
}

// Shares splits the blocks of an evaluation on the game's model among all three miners.
func (g *Game) Shares(e *pomdp.Evaluation) Shares {
	var bob float64
	var outcomes [MaxOutcomes]Outcome
	for _, visit := range e.Visits {
		for _, o := range g.Params.Outcomes(outcomes[:0], g.States.Value(visit.State), visit.Action) {
			bob += visit.Share * o.Prob * float64(o.Paid.Bob)
		}
	}
	total := e.Own + e.Others
	return Shares{Alice: e.Revenue(), Bob: bob / total, Henry: (e.Others - bob) / total}
}
