package bridge

import (
	"context"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// modelReply is a compiled game as packed arrays. A pair is a state with one of its legal actions.
type modelReply struct {
	Task string  `json:"task"`
	Rho  float64 `json:"rho"`
	spaceReply

	States       []byte `json:"states"`       // int16, a row for each state
	Observations []byte `json:"observations"` // int16, a row for each observation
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

func (s *service) model(ctx context.Context, request *gameChoice) (modelReply, error) {
	problem, err := request.problem()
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
	reply := modelReply{Task: problem.Name(), Rho: problem.Config.Rho, spaceReply: replyOf(problem.Config.Space())}
	reply.fillMeanings(game)
	reply.fillTransitions(game)
	return reply, nil
}

func (r *modelReply) fillMeanings(game *mining.Game) {
	var states, observations []int32
	for s := range int32(game.Model.States()) {
		states = game.Vector(states, s)
	}
	for o := range int32(game.Observations.Len()) {
		vector := game.Observations.Value(o).Vector()
		observations = append(observations, vector[:]...)
	}
	for _, t := range game.Model.Start {
		r.Start = append(r.Start, pack(nil, []float64{t.Prob})...)
	}
	r.States, r.Observations, r.Observed = packShorts(nil, states), packShorts(nil, observations), pack(nil, game.Model.Observation)
}

func (r *modelReply) fillTransitions(game *mining.Game) {
	var states, actions, outcomes, next []int32
	var own, others, probability []float64
	for state, choices := range game.Model.Choices {
		for _, c := range choices {
			states, actions, outcomes = append(states, int32(state)), append(actions, int32(c.Action)), append(outcomes, int32(len(c.Next)))
			own, others = append(own, c.Own), append(others, c.Others)
			for _, t := range c.Next {
				next, probability = append(next, t.State), append(probability, t.Prob)
			}
		}
	}
	r.PairState, r.PairAction, r.Outcomes = pack(nil, states), packShorts(nil, actions), packShorts(nil, outcomes)
	r.Own, r.Others = pack(nil, own), pack(nil, others)
	r.NextState, r.Probability = pack(nil, next), pack(nil, probability)
}
