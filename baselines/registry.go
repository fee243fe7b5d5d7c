package baselines

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines/scripted"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/suggest"
)

// ErrUnavailable is wrapped by the error of a built-in agent that has no policy for a game.
var ErrUnavailable = errors.New("not available")

// Class says what an agent may know. Agents of different classes are not ranked together.
type Class string

// The classes.
const (
	Learner  Class = "learner"   // sees observations, masks and rewards, and has no model
	Planner  Class = "planner"   // also knows the game
	FullView Class = "full-view" // also sees Bob's hidden chain
)

// Validate returns an error for a class that is none of the three.
func (c Class) Validate() error {
	if c == Learner || c == Planner || c == FullView {
		return nil
	}
	return suggest.Unknown("class", string(c), []string{string(Learner), string(Planner), string(FullView)})
}

// Baseline is a built-in agent.
type Baseline struct {
	Name    string
	Class   Class
	Summary string

	// New works out its policy for a problem.
	New func(context.Context, *Problem) (agents.Policy, error)
}

// All returns the built-in agents, from the simplest to the ceiling.
func All() []Baseline {
	return []Baseline{
		{"random", Learner, "picks evenly among the legal actions", newRandom},
		{"honest", Learner, "publishes every block at once", newHonest},
		{"bsm", Learner, "basic selfish mining, as Bob plays it", newBSM},
		{"memoryless", Planner, "the best table from observation to action that a search finds", newMemoryless},
		{"qmdp", Planner, "weighs the full-state values by the exact belief", newQMDP},
		{"aems2", Planner, "searches a tree of beliefs before each move", newAEMS2},
		{"controller", Planner, "a finite controller over beliefs, solved offline", newController},
		{"dqn", Learner, "a deep Q-network, trained on each task by forkgym train", newDQN},
		{"mdp", FullView, "the optimum with the whole state in view: the ceiling", newMDP},
	}
}

// Names returns the names of the built-in agents.
func Names() []string {
	var names []string
	for _, b := range All() {
		names = append(names, b.Name)
	}
	return names
}

// Lookup finds a built-in agent by its name, in any letter case.
func Lookup(name string) (Baseline, error) {
	for _, b := range All() {
		if strings.EqualFold(name, b.Name) {
			return b, nil
		}
	}
	return Baseline{}, suggest.Unknown("agent", name, Names())
}

func newRandom(context.Context, *Problem) (agents.Policy, error) { return scripted.Random{}, nil }

func newHonest(ctx context.Context, p *Problem) (agents.Policy, error) {
	if !p.Config.Whole().Defined() {
		return scripted.Honest(p.Config.Game), nil
	}
	model, err := p.Model(ctx)
	if err != nil {
		return nil, err
	}
	honest, err := honestOn(model)
	if err != nil {
		return nil, err
	}
	return agents.AnyRule(func(seen []int32) int {
		number, _ := model.ObservationNumber(seen)
		return int(honest[number])
	}), nil
}

// honestOn returns the honest action for each observation of a defined game.
func honestOn(model *env.Model) ([]int32, error) {
	if model.Rules.Honest() == nil {
		return nil, fmt.Errorf("honest is %w: the rules %s do not say what honest play is", ErrUnavailable, model.Rules.Name())
	}
	return model.Rules.Honest(), nil
}

func newBSM(_ context.Context, p *Problem) (agents.Policy, error) {
	if p.Config.Whole().Defined() {
		return nil, fmt.Errorf("bsm is %w in a game with actions of its own: try honest, or mdp for the best attack", ErrUnavailable)
	}
	return scripted.BSM(p.Config.Game), nil
}
