package bridge

import (
	"context"
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
)

// Protocol is the version of the calls and their messages. It rises only with a change that would break a client.
const Protocol = 1

const serviceName = "forkgym.Bridge"

// Messages are tagged as for JSON, so that a game or a result has the same keys here as in a file.

type empty struct{}

type helloRequest struct {
	Protocol int `json:"protocol"`
}

type helloReply struct {
	Protocol int    `json:"protocol"`
	Version  string `json:"version"`
}

type tasksRequest struct {
	Suite string `json:"suite,omitempty"` // "paper" unless given
}

type tasksReply struct {
	Tasks []taskReply `json:"tasks"`
}

type taskReply struct {
	ID            string   `json:"id"`
	Summary       string   `json:"summary"`
	Game          env.Game `json:"game"`
	Rho           float64  `json:"rho"`
	EpisodeLength int      `json:"episode_length"`
}

// gameChoice names a task, or else a custom game.
type gameChoice struct {
	Task string              `json:"task,omitempty"`
	Game *msgpack.RawMessage `json:"game,omitempty"` // read late, so that a fault in it is not called malformed
}

func (c gameChoice) problem(ctx context.Context) (*baselines.Problem, error) {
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

// view is [env.View] with the keys of the bridge.
type view struct {
	Full    bool `json:"full_view"`
	Silence bool `json:"silence"`
	History int  `json:"history"`
}

type makeRequest struct {
	gameChoice
	view
	Rho           *float64 `json:"rho"`
	EpisodeLength *int     `json:"episode_length"`
	Strict        bool     `json:"strict"`
	Lanes         *int     `json:"lanes"`
	Autoreset     string   `json:"autoreset"`

	Arena *arenaChoice `json:"arena,omitempty"` // in place of a task or a game, and of the view and rho
}

var autoresetNames = map[env.Autoreset]string{env.NextStep: "next_step", env.SameStep: "same_step", env.Disabled: "disabled"}

func parseAutoreset(name string) (env.Autoreset, error) {
	if name == "" {
		return env.Disabled, nil
	}
	for mode, known := range autoresetNames {
		if name == known {
			return mode, nil
		}
	}
	return 0, fmt.Errorf("autoreset is %.32q: it must be next_step, same_step or disabled", name)
}

type makeReply struct {
	Env           string   `json:"env"`
	Task          string   `json:"task"`
	Game          env.Game `json:"game"`
	Rho           float64  `json:"rho"`
	EpisodeLength int      `json:"episode_length"`
	Lanes         int      `json:"lanes"`
	spaceReply

	Start *stepReply `json:"start,omitempty"` // of a trial, which cannot be reset
}

type spaceReply struct {
	Names   []string `json:"names"`
	High    []int32  `json:"high"`
	Actions int      `json:"actions"`

	ActionNames []string `json:"action_names,omitempty"` // of a defined game
	Wide        bool     `json:"wide,omitempty"`         // observations travel as int32
}

func replyOf(s env.Space) spaceReply {
	return spaceReply{s.Names, s.High, s.Actions, s.ActionNames, isWide(s)}
}

type envRequest struct {
	Env string `json:"env"`
}

type resetRequest struct {
	Env   string `json:"env"`
	Seeds []byte `json:"seeds"` // uint64 by lane; without them the streams go on
	Mask  []byte `json:"mask"`  // the lanes to reset; without it, all
}

type stepRequest struct {
	Env     string `json:"env"`
	Turn    uint64 `json:"turn"` // of the reply that these actions answer
	Actions []byte `json:"actions"`
}

// stepReply is [env.Steps] as packed arrays.
type stepReply struct {
	Turn         uint64 `json:"turn"`
	Observations []byte `json:"observations"`
	Masks        []byte `json:"masks"`
	Rewards      []byte `json:"rewards"`
	Truncated    []byte `json:"truncated"`
	First        []byte `json:"first"`
	Own          []byte `json:"own"`
	Others       []byte `json:"others"`
	Played       []byte `json:"played"`
	Coerced      []byte `json:"coerced"`

	Facts []byte `json:"facts,omitempty"` // in a defined game: own, others and reorg as float64

	FinalObservations []byte `json:"final_observations,omitempty"`
	FinalMasks        []byte `json:"final_masks,omitempty"`
}

type renderRequest struct {
	Env  string `json:"env"`
	Lane int    `json:"lane"`
}

type renderReply struct {
	Text    string      `json:"text"`
	Picture env.Picture `json:"picture"`
}

type trialRequest struct {
	gameChoice
	view
	sampleChoice
}

type fileReply struct {
	File []byte `json:"file"`
}
