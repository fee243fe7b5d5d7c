package service

import (
	"context"
	"errors"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/wire"
)

// games are the lanes of an [env.Batch], or of an arena.
type games interface {
	Lanes() int
	Reset(seed uint64) *env.Steps
	Reseed(lane int, seed uint64) error
	ResetLane(lane int, seed uint64) (*env.Steps, error)
	RestartLane(lane int) (*env.Steps, error)
	Step(actions []int32) (*env.Steps, error)
	Picture(lane int) (env.Picture, error)
}

// environment is a batch or a trial that a client plays.
type environment struct {
	bytes int64 // its share of the budget

	mutex   sync.Mutex
	batch   games             // nil for a trial
	trial   *benchmarks.Trial // nil for a batch
	actions []int32
	reply   StepReply // its Turn counts the resets and steps so far
}

// footprint estimates an environment's memory, and refuses one whose replies could not be sent.
func footprint(config env.Config, lanes int) (int64, error) {
	if err := config.Validate(); err != nil {
		return 0, err
	}
	bytes, err := footprintOf(config.World, lanes, config.Space())
	if config.Rules != nil { // they last as long as the environment
		bytes += tableBytes(config.Rules)
	}
	return bytes, err
}

// footprintOf is footprint for lanes that show a row of each space.
func footprintOf(world env.World, lanes int, spaces ...env.Space) (int64, error) {
	const (
		copies      = 8   // of a reply: the batch's wider arrays, final rows, the packed arrays and the body
		laneBytes   = 512 // for a lane's state. Stepping tables are shared, and have a limit of their own
		worldCopies = 8   // of an opponent's policy, once it is read
	)
	if lanes > env.MaxLanes {
		return 0, exhausted("lanes is %d: the limit is %d", lanes, env.MaxLanes)
	}
	lanes = max(lanes, 0) // env.NewBatch refuses fewer, and until then they must not add to the budget
	var size int64
	for _, space := range spaces {
		size += int64(replySize(lanes, space))
	}
	if 2*size > MaxReplyBytes { // final rows may double it
		return 0, exhausted("a step of %d such lanes may take %d MiB, and the limit is %d: use fewer lanes, or less history", lanes, 2*size>>20, MaxReplyBytes>>20)
	}
	return copies*size + int64(lanes)*laneBytes + worldCopies*int64(len(world)), nil
}

func describe(id, task string, config env.Config, lanes int) MakeReply {
	return MakeReply{
		Env: id, Task: task, Game: config.Whole(), Rho: config.Rho, EpisodeLength: config.EpisodeLength,
		Lanes: lanes, SpaceReply: replyOf(config.Space()),
	}
}

func valueOr[T any](given *T, fallback T) T {
	if given == nil {
		return fallback
	}
	return *given
}

// batchPlan is a request for a batch, checked and with its defaults.
type batchPlan struct {
	task   string
	config env.Config
	lanes  int
	mode   env.Autoreset
	bytes  int64
}

func (r *MakeRequest) plan(ctx context.Context) (p batchPlan, err error) {
	problem, err := r.problem(ctx)
	if err != nil {
		return p, err
	}
	if p.mode, err = parseAutoreset(r.Autoreset); err != nil {
		return p, err
	}
	p.task, p.config, p.lanes = problem.Name(), problem.Config, valueOr(r.Lanes, 1)
	p.config.Rho = valueOr(r.Rho, p.config.Rho)
	p.config.EpisodeLength = valueOr(r.EpisodeLength, p.config.EpisodeLength)
	p.config.Strict, p.config.View = r.Strict, env.View(r.View)
	p.bytes, err = footprint(p.config, p.lanes)
	return p, err
}

func makeEnvironment(ctx context.Context, request *MakeRequest) (any, error) {
	if request.Arena != nil {
		return makeArena(ctx, request)
	}
	plan, err := request.plan(ctx)
	if err != nil {
		return MakeReply{}, err
	}
	id, err := ownerOf(ctx).add(plan.bytes, func() (*environment, error) {
		batch, err := env.NewBatch(plan.config, plan.lanes, plan.mode)
		if err != nil {
			return nil, err
		}
		return &environment{batch: batch, actions: make([]int32, plan.lanes)}, nil
	})
	return describe(id, plan.task, plan.config, plan.lanes), err
}

// use calls do with one of the caller's environments, which no other call touches meanwhile.
func use[Reply any](ctx context.Context, id string, do func(*environment) (Reply, error)) (none Reply, _ error) {
	e, err := ownerOf(ctx).find(id)
	if err != nil {
		return none, err
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return do(e)
}

var (
	errNotReset = tooEarly("no episode has begun: reset all lanes, with seeds, first")
	errTrial    = tooEarly("a scored trial can only be stepped, until its result is due")
)

func reset(ctx context.Context, request *ResetRequest) (wire.Body, error) {
	return use(ctx, request.Env, func(e *environment) (wire.Body, error) {
		seeds, mask, err := e.readSeeds(request)
		if err != nil {
			return nil, err
		}
		return e.reset(seeds, mask)
	})
}

func reseed(ctx context.Context, request *ResetRequest) (empty, error) {
	return use(ctx, request.Env, func(e *environment) (empty, error) {
		seeds, mask, err := e.readSeeds(request)
		switch {
		case err != nil:
			return empty{}, err
		case e.reply.Turn == 0:
			return empty{}, errNotReset
		case seeds == nil:
			return empty{}, errors.New(`give "seeds", with one for each lane`)
		}
		for lane := 0; lane < len(seeds) && err == nil; lane++ {
			if mask == nil || mask[lane] {
				err = e.batch.Reseed(lane, seeds[lane])
			}
		}
		return empty{}, err
	})
}

// readSeeds returns a request's seeds and mask, each nil if it has none.
func (e *environment) readSeeds(request *ResetRequest) (seeds []uint64, mask []bool, _ error) {
	if e.batch == nil {
		return nil, nil, errTrial
	}
	var u wire.Unpacker
	if request.Seeds != nil {
		seeds = wire.Unpack[uint64](&u, "seeds", request.Seeds, e.batch.Lanes())
	}
	if request.Mask != nil {
		mask = wire.Unpack[bool](&u, "mask", request.Mask, e.batch.Lanes())
	}
	return seeds, mask, u.Err
}

func (e *environment) reset(seeds []uint64, mask []bool) (_ wire.Body, err error) {
	if e.reply.Turn == 0 {
		if seeds == nil || mask != nil {
			return nil, errNotReset
		}
		e.batch.Reset(0)
	}
	var steps *env.Steps
	for lane := 0; lane < e.batch.Lanes() && err == nil; lane++ {
		switch {
		case mask != nil && !mask[lane]:
		case seeds != nil:
			steps, err = e.batch.ResetLane(lane, seeds[lane])
		default:
			steps, err = e.batch.RestartLane(lane)
		}
	}
	if err != nil {
		return nil, err
	} else if steps == nil {
		return nil, status.Error(codes.InvalidArgument, "the mask selects no lane to reset")
	}
	return e.show(steps)
}

func step(ctx context.Context, request *StepRequest) (wire.Body, error) {
	return use(ctx, request.Env, func(e *environment) (wire.Body, error) {
		switch turn := e.reply.Turn; {
		case turn == 0:
			return nil, errNotReset
		case request.Turn != turn:
			return nil, status.Errorf(codes.Aborted,
				"this step answers turn %d, but the environment is at turn %d: a reply was lost, or a step sent twice. Reset it to go on", request.Turn, turn)
		}
		var u wire.Unpacker
		u.Shorts(e.actions, "actions", request.Actions, len(e.actions))
		if u.Err != nil {
			return nil, u.Err
		}
		steps, err := e.play()
		if err != nil {
			return nil, err
		}
		return e.show(steps)
	})
}

func (e *environment) play() (*env.Steps, error) {
	switch {
	case e.batch != nil:
		return e.batch.Step(e.actions)
	case e.trial.Done():
		return nil, tooEarly("the trial is over: ask for its result")
	}
	return e.trial.Steps(), e.trial.Step(e.actions)
}

// show encodes the next turn's reply now, while its arrays are still this call's.
func (e *environment) show(steps *env.Steps) (wire.Body, error) {
	e.reply.Turn++
	if a, ok := e.batch.(*arenaGames); ok {
		return a.show(e.reply.Turn)
	}
	e.reply.fill(steps)
	return wire.Encode(&e.reply)
}

func render(ctx context.Context, request *RenderRequest) (RenderReply, error) {
	return use(ctx, request.Env, func(e *environment) (RenderReply, error) {
		switch {
		case e.batch == nil:
			return RenderReply{}, errTrial
		case e.reply.Turn == 0:
			return RenderReply{}, errNotReset
		}
		picture, err := e.batch.Picture(request.Lane)
		return RenderReply{picture.String(), picture}, err
	})
}

func closeEnvironment(ctx context.Context, request *EnvRequest) (empty, error) {
	ownerOf(ctx).remove(request.Env)
	return empty{}, nil
}
