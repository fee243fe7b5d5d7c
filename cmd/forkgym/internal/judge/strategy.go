package judge

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Strategy is a way to play a seat.
type Strategy struct {
	Name string

	// A strategy whose memory is finite has follow and plays. Another has only its policy.
	follow strategy.Strategy
	plays  json.RawMessage // as an opponent of a game
	policy agents.Policy

	answers map[mining.Observation]bool // of a stored strategy: the observations that it has an entry for
	file    *agents.File                // of a table that a seat took in a round
}

// lacks reports whether a stored strategy has no entry for an observation, and so plays bsm.
func (s *Strategy) lacks(o mining.Observation) bool { return s.answers != nil && !s.answers[o] }

// Named returns a scripted strategy.
func Named(name string, game mining.Params) (*Strategy, error) {
	follow, err := strategy.Named(name, game)
	return &Strategy{Name: name, follow: follow, plays: fmt.Appendf(nil, "%q", name)}, err
}

// Load reads a policy file or a DQN checkpoint. It may be for any game with the same cap.
func Load(path string, game mining.Params) (*Strategy, error) {
	data, err := files.Read(path, agents.MaxFileSize)
	if err != nil {
		return nil, err
	}
	saved, err := baselines.Decode(path, data)
	if err != nil {
		return nil, err
	}
	if own := saved.Problem().Config.Whole(); own.Defined() {
		return nil, fmt.Errorf("%s is for a game with other actions than the arena's (%v): give a policy for the paper's game, or for one with opponents", path, own)
	}
	if saved.Game.Cap != game.Cap {
		return nil, fmt.Errorf("%s is for cap %d, and the arena has cap %d: give --cap %[2]d, or another policy", path, saved.Game.Cap, game.Cap)
	}
	if finite, ok := saved.Policy.(agents.Finite); ok {
		return stored(path, finite, saved.Game, game)
	}
	if own, horizon := saved.Game.Explicit().Horizon, game.Explicit().Horizon; own < horizon {
		return nil, fmt.Errorf("%s is for horizon %d, and cannot read all that it would see at %d: give --horizon %[2]d", path, own, horizon)
	}
	if c, err := dqn.Decode(data); err == nil && c.Settings.Traces == 0 {
		if finite, err := tabulate(saved.Policy, game); err == nil {
			return stored(path, finite, game, game)
		} else if !errors.Is(err, pomdp.ErrTooLarge) {
			return nil, err
		}
	}
	return &Strategy{Name: path, policy: saved.Policy}, nil
}

// stored returns the strategy of a table or a controller that was made for its own game.
func stored(name string, policy agents.Finite, own, game mining.Params) (*Strategy, error) {
	s := &Strategy{Name: name, answers: map[mining.Observation]bool{}}
	var nodes []strategy.Node
	switch policy := policy.(type) {
	case agents.Table:
		for o, action := range policy {
			nodes = append(nodes, strategy.Node{Observation: o, Action: action})
		}
		s.follow = strategy.Table(nodes, game)
	case agents.Controller:
		for _, node := range policy {
			nodes = append(nodes, strategy.Node(node))
		}
		s.follow = strategy.Controller(nodes, game)
	}
	if len(nodes) > strategy.MaxNodes {
		return nil, fmt.Errorf("%s is %w: it has %d entries, and the limit for a seat is %d", name, pomdp.ErrTooLarge, len(nodes), strategy.MaxNodes)
	}
	for _, node := range nodes {
		s.answers[node.Observation] = true
	}
	var err error
	s.plays, err = (&agents.File{Game: own, Policy: policy}).Encode()
	return s, err
}

// tabulate asks a policy without a memory of its own for its action in every situation.
func tabulate(policy agents.Policy, game mining.Params) (agents.Finite, error) {
	situations, err := strategy.Situations(game, policy.View().Silence)
	if err != nil {
		return nil, err
	}
	config := env.Custom(game)
	config.View = policy.View()
	batch, err := env.NewBatch(config, len(situations), env.Disabled)
	if err != nil {
		return nil, err
	}
	steps := batch.Reset(0) // the batch never plays: it lends its arrays
	for lane, s := range situations {
		five := s.Vector()
		copy(steps.Observation(lane), append(five[:], s.Silence))
		for action := range steps.Mask(lane) {
			steps.Mask(lane)[action] = game.Legal(s.Observation, action)
		}
	}
	actions := make([]int32, len(situations))
	if err := policy.NewAgent(len(actions), 0).Act(steps, actions); err != nil {
		return nil, err
	}
	return agentsPolicy(strategy.Complete(game, situations, actions)), nil
}

func agentsPolicy(nodes []strategy.Node) agents.Finite {
	controller, table := agents.Controller{}, agents.Table{}
	for _, node := range nodes {
		controller, table[node.Observation] = append(controller, agents.Node(node)), node.Action
	}
	if slices.ContainsFunc(nodes, func(n strategy.Node) bool { return n.Next != nil }) {
		return controller
	}
	return table
}
