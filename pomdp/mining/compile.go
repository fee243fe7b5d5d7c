package mining

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/internal/census"
	"github.com/forkgym/forkgym/pomdp"
)

// MaxStates is the size of the largest game that [Compile] takes on. A cap of
// 10 with two attackers fits; a cap of 11 does not.
const MaxStates = 2_500_000

// Game is a game compiled for solvers.
type Game struct {
	Params Params // with other rules than the paper's, only her power, the cap, the horizon and p count
	*pomdp.Compiled[State, Observation]

	// Truth is nil in the paper's game. With other rules it stands in for States, which is then empty.
	Truth Truth
}

// Truth tells what the numbered states of a game with other rules are.
type Truth interface {
	fmt.Stringer // names the game

	Vector(dst []int32, state int32) []int32 // as [Game.Vector]
	Number(vector []int32) (int32, bool)     // as [Game.Number]

	// Attackers returns the blocks that an action is expected to settle for all other attackers together.
	Attackers(state int32, action int) float64
}

// Vector appends the integers that stand for a state in the full view.
func (g *Game) Vector(dst []int32, state int32) []int32 { return g.truth().Vector(dst, state) }

// Number returns the state that the first integers of a vector stand for, if play can reach it.
func (g *Game) Number(vector []int32) (int32, bool) { return g.truth().Number(vector) }

func (g *Game) truth() Truth {
	if g.Truth == nil {
		return paperTruth{g}
	}
	return g.Truth
}

type paperTruth struct{ *Game }

func (t paperTruth) String() string { return t.Params.String() }

func (t paperTruth) Vector(dst []int32, state int32) []int32 {
	vector := t.States.Value(state).Vector()
	return append(dst, vector[:]...)
}

func (t paperTruth) Number(vector []int32) (int32, bool) {
	if len(vector) < StateSize {
		return 0, false
	}
	return t.States.Number(StateOf(vector))
}

func (t paperTruth) Attackers(state int32, action int) (bob float64) {
	var outcomes [MaxOutcomes]Outcome
	for _, o := range t.Params.Outcomes(outcomes[:0], t.States.Value(state), action) {
		bob += o.Prob * float64(o.Paid.Bob)
	}
	return bob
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
	return &Game{Params: p, Compiled: compiled}, nil
}

func (p Params) compile(ctx context.Context) (*pomdp.Compiled[State, Observation], error) {
	// Reaching MaxStates takes many seconds. These games are known to pass it, and a census finds most others.
	longest, who := 10, "with"
	if p.Bob == 0 {
		longest, who = 100, "without"
	}
	if min(p.Cap, p.horizon()) > longest {
		return nil, fmt.Errorf("%w: the limit is %d states, and %s Bob a cap or a horizon of %d", pomdp.ErrTooLarge, MaxStates, who, longest)
	}
	if max(p.Cap, p.horizon()) > 10 && p.census().Exceeds(ctx, MaxStates) {
		return nil, fmt.Errorf("%w: %s", pomdp.ErrTooLarge, census.Limit(MaxStates))
	}
	return pomdp.Compile(ctx, p.Rules(), MaxStates)
}

func (p Params) census() census.Game[State, Observation] {
	var outcomes [MaxOutcomes]Outcome
	return census.Game[State, Observation]{
		Starts: []State{Start()}, Actions: []int{Wait, Publish(1), Adopt},
		Observe: State.Observe, Legal: p.Legal, Size: func(o Observation) int { return Publish(o.Hidden) + 1 },
		Next: func(dst []State, s State, action int) []State {
			found := p.Outcomes(outcomes[:0], s, action)
			for i := range found {
				dst = append(dst, found[i].Next)
			}
			return dst
		},
	}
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
	Bob   float64 `json:"bob"` // all other attackers together
	Henry float64 `json:"henry"`
}

// Shares splits the blocks of an evaluation on the game's model among all three miners.
func (g *Game) Shares(e *pomdp.Evaluation) Shares {
	var bob float64
	for _, visit := range e.Visits {
		bob += visit.Share * g.truth().Attackers(visit.State, visit.Action)
	}
	total := e.Own + e.Others
	return Shares{Alice: e.Revenue(), Bob: bob / total, Henry: (e.Others - bob) / total}
}
