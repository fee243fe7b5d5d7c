package bridge

import (
	"math"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/internal/wire"
)

func TestRefusals(t *testing.T) {
	ctx, server := t.Context(), serve(t, Security{})
	client := dial(t, server)
	strict := rivals
	strict.Strict = true
	fresh, begun := testkit.Must(client.Make(ctx, rivals, 2, env.Disabled)), testkit.Must(client.Make(ctx, strict, 2, env.Disabled))
	testkit.Must(begun.Reset(ctx, 0))
	var trial service.MakeReply
	expectCode(t, client.call(ctx, "Trial", message{"task": "Duel", "quick": true}, &trial), codes.OK, "")
	stepOf := func(actions ...int32) message {
		return message{"env": begun.made.Env, "turn": 1, "actions": wire.PackShorts(nil, actions)}
	}

	const bad, early, large = codes.InvalidArgument, codes.FailedPrecondition, codes.ResourceExhausted
	for _, c := range []struct {
		method  string
		request any
		code    codes.Code
		cause   string
	}{
		{"Hello", message{"protocol": Protocol + 1}, codes.Unimplemented, "upgrade"},
		{"Dance", message{}, codes.Unimplemented, "Dance"},
		{"Reseed", message{"env": begun.made.Env}, bad, `give "seeds"`},
		{"Reseed", message{"env": begun.made.Env, "seeds": make([]byte, 8)}, bad, "must hold 2 values"},
		{"Reseed", message{"env": fresh.made.Env, "seeds": make([]byte, 16)}, early, "no episode has begun"},
		{"Reseed", message{"env": trial.Env, "seeds": make([]byte, 8*trial.Lanes)}, early, "can only be stepped"},
		{"Make", message{}, bad, `give a "task"`},
		{"Make", message{"task": "Rivls"}, bad, "did you mean Rivals?"},
		{"Make", message{"task": strings.Repeat("x", 1<<20)}, bad, "task"},
		{"Make", message{"task": "Duel", "game": message{}}, bad, "one or the other"},
		{"Make", message{"task": "Duel", "lnaes": 2}, bad, "lnaes"},
		{"Make", message{"game": message{"alise": 0.3}}, bad, "alise"},
		{"Make", message{"game": message{"alice": 0.8}}, bad, "no power for honest miners"},
		{"Make", message{"game": message{"alice": math.NaN()}}, bad, "alice is NaN"},
		{"Make", message{"game": message{"cap": 2.5}}, bad, "a whole number"},
		{"Make", message{"task": "Duel", "lanes": 0}, bad, "lanes is 0"},
		{"Make", message{"task": "Duel", "lanes": -1 << 62}, bad, "lanes is -"},
		{"Make", message{"task": "Duel", "history": 1 << 40}, bad, "history is"},
		{"Make", message{"task": "Duel", "autoreset": "never"}, bad, "same_step"},
		{"Make", message{"task": "Duel", "lanes": env.MaxLanes + 1}, large, "the limit is 1048576"},
		{"Make", message{"task": "Duel", "lanes": env.MaxLanes, "history": 64}, large, "fewer lanes"},
		{"Make", wire.Body("\x81\xa4task\xdb\x40\x00\x00\x00"), bad, "cut off"},
		{"Make", wire.Body(strings.Repeat("\x91", 1<<20)), bad, "nested"},
		{"Make", wire.Body{}, bad, "cut off"},
		{"Step", message{"actions": make([]byte, service.MaxRequestBytes)}, large, "larger than max"},
		{"Step", message{"env": fresh.made.Env}, early, "reset all lanes"},
		{"Step", stepOf(1), bad, "must hold 2 values"},
		{"Step", stepOf(1, -1), bad, "lane 1: action -1 is outside"},
		{"Step", stepOf(1, 2), bad, "lane 1: action 2 is illegal"},
		{"Step", stepOf(1, 1), codes.OK, ""}, // none of those moved the game
		{"Reset", message{"env": fresh.made.Env}, early, "with seeds"},
		{"Reset", message{"env": begun.made.Env, "seeds": []byte{1}}, bad, "seeds"},
		{"Reset", message{"env": begun.made.Env, "mask": []byte{0, 0}}, bad, "no lane"},
		{"Render", message{"env": begun.made.Env, "lane": 2}, bad, "no lane 2"},
		{"Result", message{"env": begun.made.Env}, early, "only a trial"},
		{"Reset", message{"env": trial.Env}, early, "can only be stepped"},
		{"Render", message{"env": trial.Env}, early, "can only be stepped"},
		{"Result", message{"env": trial.Env}, early, "finish it first"},
		{"Trial", message{"task": "Duel", "seed": 1}, bad, "seed"},
		{"Model", message{"game": message{"cap": 8}}, large, "200000 states"},
		{"Trial", message{"game": message{"cap": 9}}, large, "200000 states"},
		{"Score", message{"file": []byte("{"), "name": "p.json"}, bad, "p.json"},
		{"Record", message{"agent": "a", "class": "wizard", "run": message{"task": "Duel"}}, bad, "wizard"},
		{"Record", message{"agent": "a", "class": "learner", "run": message{"task": "Duel", "method": "count"}}, bad, "score"},
		{"Record", message{"file": make([]byte, 5<<20), "name": "r.json"}, large, "r.json"},
		{"Table", message{"task": "Duel", "observations": make([]byte, 20), "actions": make([]byte, 4)}, bad, "twice"},
		{"Table", message{"task": "Duel", "observations": make([]byte, 10), "actions": []byte{9, 0}}, bad, "action 9"},
		{"Table", message{"task": "Duel", "observations": wire.PackShorts(nil, []int32{256, 0, 0, 0, 0}), "actions": []byte{0, 0}}, bad, "fork 256"},
	} {
		t.Run(c.method, func(t *testing.T) { expectCode(t, client.call(ctx, c.method, c.request, new(any)), c.code, c.cause) })
	}
	if environments, _ := server.service.Usage(); environments != 3 {
		t.Errorf("the server holds %d environments, where 3 were made", environments)
	}
}
