package service

import (
	"context"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/wire"
)

// Session answers a server's calls in this process, as if they came over one connection.
//
// It also knows some calls that docs/bridge.md does not list. They tell the Python package of
// the same release how to play a game without a server, and may change with any release.
type Session struct {
	methods []grpc.MethodDesc
	owner   *owner
}

// NewSession returns a session without environments.
func NewSession() *Session {
	s := New()
	return &Session{owner: newOwner(&s.budget), methods: append(s.Describe().Methods,
		method("Describe", describeOnly),
		method("SteppingTable", func(ctx context.Context, r *MakeRequest) (wire.Body, error) { return r.steppingTable(ctx, false) }),
		method("Pictures", func(ctx context.Context, r *MakeRequest) (wire.Body, error) { return r.steppingTable(ctx, true) }),
		method("RulesFile", rulesFile),
		method("Situations", listSituations),
		method("SeatPolicy", writeSeatPolicy),
	)}
}

// Call answers a request, which is msgpack as the reply is. An error carries its gRPC status code.
func (s *Session) Call(ctx context.Context, name string, request []byte) ([]byte, error) {
	at := slices.IndexFunc(s.methods, func(m grpc.MethodDesc) bool { return m.MethodName == name })
	if at < 0 {
		return nil, status.Errorf(codes.Unimplemented, "there is no call %.32q", name)
	}
	receive := func(raw any) error {
		*raw.(*wire.Body) = request
		return nil
	}
	reply, err := s.methods[at].Handler(nil, context.WithValue(ctx, ownerKey{}, s.owner), receive, nil)
	if err != nil {
		return nil, err
	}
	return reply.(wire.Body), nil
}

// describeOnly checks and answers a request as Make does, but opens no environment.
func describeOnly(ctx context.Context, request *MakeRequest) (any, error) {
	if request.Arena != nil {
		plan, err := request.planArena()
		if err != nil {
			return nil, err
		}
		_, err = env.NewArenaBatch(plan.config, min(plan.reply.Lanes, 1), plan.mode) // it refuses too few
		return plan.reply, err
	}
	plan, err := request.plan(ctx)
	if err != nil {
		return nil, err
	}
	_, err = env.NewBatch(plan.config, min(plan.lanes, 1), plan.mode)
	return describe("", plan.task, plan.config, plan.lanes), err
}

// rulesFile returns the connection's rules as the file that has their digest.
func rulesFile(ctx context.Context, _ *empty) (wire.Body, error) {
	table, err := ownerOf(ctx).rulesNamed("")
	if err != nil {
		return nil, err
	}
	return table.Encode(), nil
}

func (r *MakeRequest) steppingTable(ctx context.Context, pictures bool) ([]byte, error) {
	if r.Arena != nil {
		plan, err := r.planArena()
		if err != nil {
			return nil, err
		}
		return plan.config.SteppingTable(ctx, pictures)
	}
	plan, err := r.plan(ctx)
	if err != nil {
		return nil, err
	}
	return plan.config.SteppingTable(ctx, pictures)
}
