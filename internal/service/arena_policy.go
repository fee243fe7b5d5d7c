package service

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/internal/wire"
)

// seatPolicyRequest is about a policy for all that a seat of the arena can see, whoever its rivals are.
type seatPolicyRequest struct {
	Game    env.Game `json:"game"`
	Silence bool     `json:"silence"`
	Actions []byte   `json:"actions"` // int16 by situation
	Notes   string   `json:"notes"`
}

type situationsReply struct {
	SpaceReply
	Observations []byte `json:"observations"` // int16, a row for each situation
	Masks        []byte `json:"masks"`
}

func (r *seatPolicyRequest) situations() ([]strategy.Situation, error) {
	if r.Game == (env.Game{}) {
		return nil, errors.New(`give a "game", with the seat's cap and horizon`)
	}
	return strategy.Situations(r.Game.Seat, r.Silence)
}

func listSituations(_ context.Context, request *seatPolicyRequest) (situationsReply, error) {
	situations, err := request.situations()
	if err != nil {
		return situationsReply{}, err
	}
	return request.show(situations), nil
}

// writeSeatPolicy returns the file of the policy that has an action for each situation.
func writeSeatPolicy(_ context.Context, request *seatPolicyRequest) (none fileReply, _ error) {
	situations, err := request.situations()
	if err != nil {
		return none, err
	}
	game := request.Game.Seat
	var u wire.Unpacker
	actions := u.Shorts(nil, "actions", request.Actions, len(situations))
	if u.Err != nil {
		return none, u.Err
	}
	table, controller := agents.Table{}, agents.Controller{}
	for _, node := range strategy.Complete(game, situations, actions) {
		if err := strategy.CheckAction(node.Action, game.Actions()); err != nil {
			return none, fmt.Errorf("at the observation %v: %w", node.Observation.Vector(), err)
		}
		table[node.Observation], controller = node.Action, append(controller, agents.Node(node))
	}
	file := agents.File{Game: game, World: request.Game.World, Notes: request.Notes, Policy: table}
	if request.Silence {
		file.Policy = controller
	}
	data, err := file.Encode()
	return fileReply{data}, err
}

func (r *seatPolicyRequest) show(situations []strategy.Situation) situationsReply {
	config := r.Game.Config()
	config.View.Silence = r.Silence
	space := config.Space()
	var observations []int32
	var masks []bool
	for _, s := range situations {
		five := s.Vector()
		observations = append(observations, append(five[:], s.Silence)[:len(space.High)]...)
		for action := range space.Actions {
			masks = append(masks, config.Game.Legal(s.Observation, action))
		}
	}
	return situationsReply{replyOf(space), wire.PackShorts(nil, observations), wire.PackBools(nil, masks)}
}
