package service

import (
	"context"
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
)

// Protocol is the version of the calls and their messages.
const Protocol = 1

// Name is the service's, in gRPC.
const Name = "forkgym.Bridge"

// Messages are tagged as for JSON, so that a game or a result has the same keys here as in a file.

type empty struct{}

// HelloRequest has the client's [Protocol].
type HelloRequest struct {
	Protocol int `json:"protocol"`
}

// HelloReply has the server's, and its release.
type HelloReply struct {
	Protocol int    `json:"protocol"`
	Version  string `json:"version"`
}

type tasksRequest struct {
	Suite string `json:"suite,omitempty"` // "paper" unless given
}

// TasksReply lists a suite.
type TasksReply struct {
	Tasks []taskReply `json:"tasks"`
}

type taskReply struct {
	ID            string   `json:"id"`
	Summary       string   `json:"summary"`
	Game          env.Game `json:"game"`
	Rho           float64  `json:"rho"`
	EpisodeLength int      `json:"episode_length"`
}

// GameChoice names a task, or else a custom game.
type GameChoice struct {
	Task string              `json:"task,omitempty"`
	Game *msgpack.RawMessage `json:"game,omitempty"` // read late, so that a fault in it is not called malformed
}

func (c GameChoice) problem(ctx context.Context) (*baselines.Problem, error) {
	switch {
	case c.Task != "" && c.Game != nil:
		return nil, errors.New("a task fixes its game, so it does not go with a game's parameters: give one or the other")
	case c.Game != nil:
		var game env.Game
		if err := game.UnmarshalMsgpack(*c.Game); err != nil {
			return nil, err
		}
		return problemOf(ctx, game)
	case c.Task == "":
		return nil, errors.New(`give a "task" or a "game"`)
	}
	task, err := env.Lookup(c.Task)
	return baselines.NewProblem(task), err
}

// problemOf joins a custom game with the connection's rules, if it names any.
func problemOf(ctx context.Context, game env.Game) (*baselines.Problem, error) {
	keys, err := game.Keys()
	if err == nil && keys.Digest != "" && keys.Rules == nil {
		if keys.Rules, err = ownerOf(ctx).rulesNamed(keys.Digest); err == nil {
			game, err = keys.Game()
		}
	}
	return &baselines.Problem{Config: game.Config()}, err
}

// View is [env.View] with the keys of the bridge.
type View struct {
	Full    bool `json:"full_view"`
	Silence bool `json:"silence"`
	History int  `json:"history"`
}

// MakeRequest opens a batch. What it leaves out has a default.
type MakeRequest struct {
	GameChoice
	View
	Rho           *float64 `json:"rho"`
	EpisodeLength *int     `json:"episode_length"`
	Strict        bool     `json:"strict"`
	Lanes         *int     `json:"lanes"`
	Autoreset     string   `json:"autoreset"`

	Arena *arenaChoice `json:"arena,omitempty"` // in place of a task or a game, and of the view and rho
}

// AutoresetNames spells the modes.
var AutoresetNames = map[env.Autoreset]string{env.NextStep: "next_step", env.SameStep: "same_step", env.Disabled: "disabled"}

func parseAutoreset(name string) (env.Autoreset, error) {
	if name == "" {
		return env.Disabled, nil
	}
	for mode, known := range AutoresetNames {
		if name == known {
			return mode, nil
		}
	}
	return 0, fmt.Errorf("autoreset is %.32q: it must be next_step, same_step or disabled", name)
}

// MakeReply describes a new batch or trial.
type MakeReply struct {
	Env           string   `json:"env"`
	Task          string   `json:"task"`
	Game          env.Game `json:"game"`
	Rho           float64  `json:"rho"`
	EpisodeLength int      `json:"episode_length"`
	Lanes         int      `json:"lanes"`
	SpaceReply

	Start *StepReply `json:"start,omitempty"` // of a trial, which cannot be reset
}

// SpaceReply is an [env.Space].
type SpaceReply struct {
	Names   []string `json:"names"`
	High    []int32  `json:"high"`
	Actions int      `json:"actions"`

	ActionNames []string `json:"action_names,omitempty"` // of a defined game
	Wide        bool     `json:"wide,omitempty"`         // observations travel as int32
}

func replyOf(s env.Space) SpaceReply {
	return SpaceReply{s.Names, s.High, s.Actions, s.ActionNames, isWide(s)}
}

// EnvRequest names an environment, for a call that needs no more.
type EnvRequest struct {
	Env string `json:"env"`
}

// ResetRequest serves Reset and Reseed.
type ResetRequest struct {
	Env   string `json:"env"`
	Seeds []byte `json:"seeds"` // uint64 by lane; without them the streams go on
	Mask  []byte `json:"mask"`  // the lanes to reset; without it, all
}

// StepRequest plays a slot in every lane.
type StepRequest struct {
	Env     string `json:"env"`
	Turn    uint64 `json:"turn"` // of the reply that these actions answer
	Actions []byte `json:"actions"`
}

// RenderRequest names a lane to draw.
type RenderRequest struct {
	Env  string `json:"env"`
	Lane int    `json:"lane"`
}

// RenderReply has the picture, and the same as text.
type RenderReply struct {
	Text    string      `json:"text"`
	Picture env.Picture `json:"picture"`
}

// TrialRequest opens a scored sample.
type TrialRequest struct {
	GameChoice
	View
	sampleChoice
}

type fileReply struct {
	File []byte `json:"file"`
}
