package analysis

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// strategicTolerance is looser than that of a formula, since each step solves a game.
const strategicTolerance = 1e-5

// StrategicThreshold returns the least power at which Alice profits in the
// time-slotted game if she plays as a built-in agent does. It ignores her power
// in the game that it is given. The agent's policy must be [agents.Finite].
//
// Progress may be nil.
func StrategicThreshold(ctx context.Context, game mining.Params, agent baselines.Baseline, progress func(done, total int)) (Threshold, error) {
	s := search{
		to: 1 - game.Bob, tolerance: strategicTolerance, exact: true, settings: Settings{Progress: progress},
		measure: func(ctx context.Context, power float64, _ Settings) (reading, error) {
			game.Alice = power
			revenue, err := gameRevenue(ctx, baselines.CustomProblem(game), agent)
			return reading{value: revenue - power}, err
		},
	}
	game.Alice = s.to / 2
	if s.to <= 0 {
		game.Alice = mining.Default().Alice // so that the error blames Bob
	}
	if err := game.Validate(); err != nil {
		return Threshold{}, err
	}
	if agent.Class == baselines.Planner {
		// Planning is slow, and cannot pay where seeing everything does not.
		mdp, err := baselines.Lookup("mdp")
		if err != nil {
			return Threshold{}, err
		}
		floor, err := StrategicThreshold(ctx, game, mdp, progress)
		if floor.Power == nil {
			return floor, err
		}
		s.from = max(*floor.Power-strategicTolerance, 0)
	}
	return s.threshold(ctx)
}

// gameRevenue returns Alice's exact revenue when she plays as a built-in agent does.
// Unlike scoring, it needs no ceiling, so a search is spared solving for one at each power.
func gameRevenue(ctx context.Context, problem *baselines.Problem, agent baselines.Baseline) (float64, error) {
	game, err := problem.Game(ctx)
	if err != nil {
		return 0, err
	}
	policy, err := agent.New(ctx, problem)
	if err != nil {
		return 0, err
	}
	finite, ok := policy.(agents.Finite)
	if !ok {
		return 0, fmt.Errorf("the revenue of %s can only be sampled: choose an agent with an exact one, such as honest, bsm, controller or mdp", agent.Name)
	}
	e, err := agents.Evaluate(ctx, game, finite)
	return e.Shares.Alice, err
}
