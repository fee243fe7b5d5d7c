package bridge

import (
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/internal/wire"
)

// The Python tests play arenas on a server, beside the same ones on a table.
func TestAnArenaRefusesBadCalls(t *testing.T) {
	ctx, client := t.Context(), dial(t, serve(t, Security{}))
	two := message{"seats": []message{{"power": 0.3}, {"power": 0.25, "silence": true}}}
	var fresh, begun service.MakeReply
	expectCode(t, client.call(ctx, "Make", message{"arena": two}, &fresh), codes.OK, "")
	expectCode(t, client.call(ctx, "Make", message{"arena": two, "lanes": 2}, &begun), codes.OK, "")
	expectCode(t, client.call(ctx, "Reset", message{"env": begun.Env, "seeds": make([]byte, 16)}, &message{}), codes.OK, "")
	single := testkit.Must(client.Make(ctx, rivals, 1, env.Disabled))
	stepOf := func(actions ...int32) message {
		return message{"env": begun.Env, "turn": 1, "actions": wire.PackShorts(nil, actions)}
	}

	for _, c := range []struct {
		method  string
		request message
		code    codes.Code
		cause   string
	}{
		{"Make", message{"arena": message{}}, codes.InvalidArgument, "there are 0 seats"},
		{"Make", message{"arena": two, "task": "Duel"}, codes.InvalidArgument, "has its own game"},
		{"Make", message{"arena": two, "silence": true}, codes.InvalidArgument, "its own view"},
		{"Make", message{"arena": two, "lanes": 0}, codes.InvalidArgument, "lanes is 0"},
		{"Make", message{"arena": two, "lanes": env.MaxLanes + 1}, codes.ResourceExhausted, "the limit is"},
		{"Make", message{"arena": message{"seats": two["seats"], "opponents": "bsm"}}, codes.InvalidArgument, "opponents"},
		{"State", message{"env": fresh.Env}, codes.FailedPrecondition, "no episode has begun"},
		{"State", message{"env": single.made.Env}, codes.FailedPrecondition, "only an arena"},
		{"Step", stepOf(0, 0), codes.InvalidArgument, "must hold 4 values"},
		{"Step", stepOf(0, 0, 0, 5), codes.InvalidArgument, "seat 1: lane 1: action 5 is outside"},
		{"Step", stepOf(0, 0, 0, 4), codes.OK, ""}, // still at turn 1
	} {
		expectCode(t, client.call(ctx, c.method, c.request, &message{}), c.code, c.cause)
	}
}
