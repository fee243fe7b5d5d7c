// Package service answers the calls of docs/bridge.md: for a server, or as a [Session] in this process.
package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/internal/version"
	"github.com/forkgym/forkgym/internal/wire"
	"github.com/forkgym/forkgym/pomdp"
)

// Service holds what all connections share.
type Service struct {
	budget budget
	tasks  map[string]*baselines.Problem // by ID, so that each is solved once
	solves chan struct{}                 // holds a token for each compilation under way
}

// New returns a service without environments.
func New() *Service {
	s := &Service{tasks: map[string]*baselines.Problem{}, solves: make(chan struct{}, maxSolves)}
	all, _ := env.Suite("all,protocols")
	for _, task := range all {
		s.tasks[task.ID] = baselines.NewProblem(task)
	}
	return s
}

// Describe lists the calls, for a gRPC server that also has [Service.Connections] as its stats handler.
func (s *Service) Describe() *grpc.ServiceDesc {
	return &grpc.ServiceDesc{
		ServiceName: Name,
		HandlerType: (*any)(nil),
		Methods: []grpc.MethodDesc{
			method("Hello", hello),
			method("Tasks", listTasks),
			method("Define", s.define),
			method("Make", makeEnvironment),
			method("Reset", reset),
			method("Reseed", reseed),
			method("Step", step),
			method("Render", render),
			method("State", arenaState),
			method("Close", closeEnvironment),
			method("Trial", s.startTrial),
			method("Result", trialResult),
			method("Score", s.scoreFile),
			method("Record", s.record),
			method("Model", s.model),
			method("Table", s.writeTable),
		},
	}
}

func method[Request, Reply any](name string, answer func(context.Context, *Request) (Reply, error)) grpc.MethodDesc {
	handler := func(_ any, ctx context.Context, receive func(any) error, _ grpc.UnaryServerInterceptor) (_ any, err error) { //nolint:revive // gRPC fixes the order
		defer func() {
			if cause := recover(); cause != nil { // one call must not end every client's run
				err = status.Errorf(codes.Internal, "%s failed through a fault in forkgym: %v", name, cause)
			}
		}()
		var raw wire.Body
		if err := receive(&raw); err != nil {
			return nil, err
		}
		var request Request
		if err := safepack.Unmarshal(raw, &request, true); err != nil { // a mistyped key would silently change the game
			return nil, withCode(fmt.Errorf("the %s request is malformed: %w", name, err))
		}
		reply, err := answer(ctx, &request)
		if err != nil {
			return nil, withCode(err)
		}
		return wire.Encode(reply)
	}
	return grpc.MethodDesc{MethodName: name, Handler: handler}
}

// withCode gives an error its status code. The packages below fail on bad input only.
func withCode(err error) error {
	const longest = 1000 // errors may quote the request, and travel in a header
	if _, coded := status.FromError(err); coded {
		return err
	}
	code := codes.InvalidArgument
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		code = status.FromContextError(err).Code()
	case errors.Is(err, pomdp.ErrTooLarge):
		code = codes.ResourceExhausted
	}
	return status.Errorf(code, "%.*s", longest, err.Error())
}

func tooEarly(format string, args ...any) error {
	return status.Errorf(codes.FailedPrecondition, format, args...)
}

func hello(_ context.Context, request *HelloRequest) (HelloReply, error) {
	if request.Protocol != Protocol {
		return HelloReply{}, status.Errorf(codes.Unimplemented, "the client speaks protocol %d, and this server (forkgym %s) protocol %d: upgrade the older one",
			request.Protocol, version.Number, Protocol)
	}
	return HelloReply{Protocol, version.Number}, nil
}

func listTasks(_ context.Context, request *tasksRequest) (reply TasksReply, _ error) {
	tasks, err := env.Suite(cmp.Or(request.Suite, "paper"))
	for _, t := range tasks {
		reply.Tasks = append(reply.Tasks, taskReply{t.ID, t.Summary, t.Config.Whole(), t.Config.Rho, t.Config.EpisodeLength})
	}
	return reply, err
}
