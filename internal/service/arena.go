package service

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/internal/wire"
)

// arenaChoice is an arena with free seats.
type arenaChoice struct {
	Seats     []seatChoice        `json:"seats"`
	Opponents *msgpack.RawMessage `json:"opponents,omitempty"`
	Cap       *int                `json:"cap"`
	Horizon   int                 `json:"horizon"`
	P         *float64            `json:"p"`
}

type seatChoice struct {
	View
	Power float64  `json:"power"`
	Rho   *float64 `json:"rho"`
}

// arenaReply is MakeReply for an arena. Its own names and high describe the state.
type arenaReply struct {
	Env           string  `json:"env"`
	Cap           int     `json:"cap"`
	Horizon       int     `json:"horizon"`
	P             float64 `json:"p"`
	EpisodeLength int     `json:"episode_length"`
	Lanes         int     `json:"lanes"`
	SpaceReply
	Seats []seatReply `json:"seats"`
}

type seatReply struct {
	Power float64 `json:"power"`
	Rho   float64 `json:"rho"`
	SpaceReply
}

// arenaPlan is a request for an arena, checked and with its defaults.
type arenaPlan struct {
	config env.ArenaConfig
	mode   env.Autoreset
	bytes  int64
	reply  arenaReply
}

func (r *MakeRequest) planArena() (p arenaPlan, err error) {
	if r.GameChoice != (GameChoice{}) || r.View != (View{}) || r.Rho != nil {
		return p, errors.New(`an "arena" has its own game, and each of its seats its own view and rho: give them there`)
	}
	if p.mode, err = parseAutoreset(r.Autoreset); err != nil {
		return p, err
	}
	c, err := r.Arena.config()
	if err != nil {
		return p, err
	}
	c.EpisodeLength, c.Strict = valueOr(r.EpisodeLength, c.EpisodeLength), r.Strict
	if err := c.Validate(); err != nil {
		return p, err
	}
	p.config = c
	p.reply = arenaReply{Cap: c.Cap, Horizon: c.Horizon, P: c.P, EpisodeLength: c.EpisodeLength, Lanes: valueOr(r.Lanes, 1), SpaceReply: replyOf(c.StateSpace())}
	if c.Horizon == 0 {
		p.reply.Horizon = c.Cap + 1
	}
	spaces := []env.Space{c.StateSpace()}
	for i, seat := range c.Seats {
		spaces = append(spaces, c.Space(i))
		p.reply.Seats = append(p.reply.Seats, seatReply{seat.Power, seat.Rho, replyOf(spaces[1+i])})
	}
	p.bytes, err = footprintOf(c.World, p.reply.Lanes, spaces...)
	return p, err
}

func (a *arenaChoice) config() (env.ArenaConfig, error) {
	c := env.CustomArena()
	c.Cap, c.Horizon, c.P = valueOr(a.Cap, c.Cap), a.Horizon, valueOr(a.P, c.P)
	for _, seat := range a.Seats {
		c.Seats = append(c.Seats, env.Seat{Power: seat.Power, Rho: valueOr(seat.Rho, seat.Power), View: env.View(seat.View)})
	}
	if a.Opponents == nil {
		return c, nil
	}
	opponents, err := safepack.ToJSON(*a.Opponents)
	c.World = env.World(fmt.Sprintf(`{"opponents":%s}`, opponents))
	return c, err
}

func makeArena(ctx context.Context, request *MakeRequest) (arenaReply, error) {
	plan, err := request.planArena()
	if err != nil {
		return arenaReply{}, err
	}
	plan.reply.Env, err = ownerOf(ctx).add(plan.bytes, func() (*environment, error) {
		batch, err := env.NewArenaBatch(plan.config, plan.reply.Lanes, plan.mode)
		if err != nil {
			return nil, err
		}
		seats := len(plan.config.Seats)
		return &environment{batch: &arenaGames{ArenaBatch: batch, replies: make([]StepReply, seats)}, actions: make([]int32, seats*batch.Lanes())}, nil
	})
	return plan.reply, err
}

// arenaGames lets the calls for a batch play an arena. They are given the first seat's steps, and show has all.
type arenaGames struct {
	*env.ArenaBatch
	steps   []*env.Steps
	replies []StepReply
}

func (a *arenaGames) Reset(seed uint64) *env.Steps {
	a.steps = a.ArenaBatch.Reset(seed)
	return a.steps[0]
}

func (a *arenaGames) ResetLane(lane int, seed uint64) (*env.Steps, error) {
	if err := a.Reseed(lane, seed); err != nil {
		return nil, err
	}
	return a.RestartLane(lane)
}

func (a *arenaGames) RestartLane(lane int) (*env.Steps, error) {
	_, err := a.ArenaBatch.RestartLane(lane)
	return a.steps[0], err
}

// Step takes the actions of all lanes for one seat after another.
func (a *arenaGames) Step(actions []int32) (*env.Steps, error) {
	_, err := a.ArenaBatch.Step(slices.Collect(slices.Chunk(actions, a.Lanes())))
	return a.steps[0], err
}

type seatsReply struct {
	Turn  uint64      `json:"turn"`
	Seats []StepReply `json:"seats"`
}

func (a *arenaGames) show(turn uint64) (wire.Body, error) {
	for seat, steps := range a.steps {
		a.replies[seat].Turn = turn
		a.replies[seat].fill(steps)
	}
	return wire.Encode(seatsReply{turn, a.replies})
}

type stateReply struct {
	States []byte `json:"states"` // int16, a row for each lane
}

func arenaState(ctx context.Context, request *EnvRequest) (stateReply, error) {
	return use(ctx, request.Env, func(e *environment) (stateReply, error) {
		a, ok := e.batch.(*arenaGames)
		switch {
		case !ok:
			return stateReply{}, tooEarly("only an arena gives its state: ask for the full view when you make another environment")
		case e.reply.Turn == 0:
			return stateReply{}, errNotReset
		}
		var states []int32
		for lane := range a.Lanes() {
			states = a.State(states, lane)
		}
		return stateReply{wire.PackShorts(nil, states)}, nil
	})
}
