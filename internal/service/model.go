package service

import (
	"context"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/wire"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// modelReply is a compiled game as packed arrays. A pair is a state with one of its legal actions.
type modelReply struct {
	Task string  `json:"task"`
	Rho  float64 `json:"rho"`
	SpaceReply

	States       []byte `json:"states"`       // a row for each state: int16, or in a defined game its number as int32
	Observations []byte `json:"observations"` // int16 unless Wide, a row for each observation
	Observed     []byte `json:"observed"`     // int32 by state: its observation
	Start        []byte `json:"start"`        // float64 for each of the first states: the chance that play starts there

	PairState  []byte `json:"pair_state"`  // int32 by pair
	PairAction []byte `json:"pair_action"` // int16 by pair
	Own        []byte `json:"own"`         // float64 by pair
	Others     []byte `json:"others"`      // float64 by pair
	Outcomes   []byte `json:"outcomes"`    // int16 by pair: how many of the following are its

	NextState   []byte `json:"next_state"`  // int32 by outcome
	Probability []byte `json:"probability"` // float64 by outcome
}

func (s *Service) model(ctx context.Context, request *GameChoice) (modelReply, error) {
	problem, err := request.problem(ctx)
	if err != nil {
		return modelReply{}, err
	}
	done, err := s.queue(ctx)
	if err != nil {
		return modelReply{}, err
	}
	defer done()
	game, err := compile(ctx, problem)
	if err != nil {
		return modelReply{}, err
	}
	reply := modelReply{Task: problem.Name(), Rho: problem.Config.Rho, SpaceReply: replyOf(problem.Config.Space())}
	reply.fillMeanings(game)
	reply.fillTransitions(game, problem.Config.Whole().Goal())
	return reply, nil
}

func (r *modelReply) fillMeanings(game *env.Model) {
	var states, observations []int32
	for s, seen := range game.Observation {
		states = game.Vector(states, int32(s))
		if int(seen)*len(r.Names) == len(observations) { // they are numbered as the states first show them
			observations = game.Observe(observations, int32(s))
		}
	}
	for _, t := range game.Start {
		r.Start = append(r.Start, wire.Pack(nil, []float64{t.Prob})...)
	}
	r.States, r.Observations, r.Observed = wire.PackEntries(nil, states, game.Rules != nil), wire.PackEntries(nil, observations, r.Wide), wire.Pack(nil, game.Observation)
}

func (r *modelReply) fillTransitions(game *env.Model, goal rules.Goal) {
	var states, actions, outcomes, next []int32
	var own, others, probability []float64
	for state, choices := range game.Choices {
		for _, c := range choices {
			states, actions, outcomes = append(states, int32(state)), append(actions, int32(c.Action)), append(outcomes, int32(len(c.Next)))
			if game.Rules != nil { // the model's own amounts may be scaled
				c.Own, c.Others = expected(game.Rules.Step(int32(state), c.Action), goal)
			}
			own, others = append(own, c.Own), append(others, c.Others)
			for _, t := range c.Next {
				next, probability = append(next, t.State), append(probability, t.Prob)
			}
		}
	}
	r.PairState, r.PairAction, r.Outcomes = wire.Pack(nil, states), wire.PackShorts(nil, actions), wire.PackShorts(nil, outcomes)
	r.Own, r.Others = wire.Pack(nil, own), wire.Pack(nil, others)
	r.NextState, r.Probability = wire.Pack(nil, next), wire.Pack(nil, probability)
}

// expected returns the mean of the goal's gain, and of the rest of its total.
func expected(outcomes []rules.Outcome[int32], goal rules.Goal) (gain, rest float64) {
	for _, o := range outcomes {
		own, total := goal.Amounts(o.Facts())
		gain, rest = gain+o.Prob*own, rest+o.Prob*(total-own)
	}
	return gain, rest
}
