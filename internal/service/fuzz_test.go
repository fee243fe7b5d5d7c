package service

import (
	"context"
	"runtime"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/internal/wire"
)

var (
	fuzzOpponents = []message{{"power": 0.2, "plays": "stubborn"}}
	fuzzRegimes   = message{"cap": 1, "stay": 4, "regimes": []message{{"gamma1": 0}, {"bob": 0.1}}}

	fuzzMakes = []message{
		{"game": message{"alice": 0.25, "cap": 2}, "lanes": 3, "history": 2, "rho": 0.5, "autoreset": "same_step"},
		{"game": message{"cap": 1, "opponents": fuzzOpponents}, "full_view": true},
		{"game": fuzzRegimes, "silence": true},
		{"game": message{"protocol": "nakamoto", "cap": 3, "goal": "reorgs", "depth": 2}, "full_view": true},
		{"arena": message{"seats": []message{{"power": 0.3, "rho": 0.4}, {"power": 0.2, "silence": true}}, "cap": 1, "horizon": 2, "p": 0.5, "opponents": fuzzOpponents}, "lanes": 2},
	}
)

// briefly cuts a large game's compilation short.
func briefly(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

// FuzzCalls sends any bytes to any method, on a connection whose batch "e" and arena "a" have begun.
func FuzzCalls(f *testing.F) {
	methods := NewSession().methods
	seeds := map[string][]message{
		"Hello":     {{"protocol": 1}},
		"Tasks":     {{"suite": "frontier"}},
		"Define":    {{"file": testkit.TigerRules(1).Encode()}, {"file": []byte("{"), "more": true}},
		"RulesFile": {{}},
		"Make":      fuzzMakes,
		"Reset":     {{"env": "e", "seeds": make([]byte, 16), "mask": []byte{1, 0}}, {"env": "a", "mask": []byte{0, 1}}},
		"Reseed":    {{"env": "e", "seeds": make([]byte, 16)}, {"env": "a", "seeds": make([]byte, 16), "mask": []byte{1, 0}}},
		"Step":      {{"env": "e", "turn": 1, "actions": []byte{1, 0, 2, 0}}, {"env": "a", "turn": 1, "actions": []byte{1, 0, 2, 0, 0, 0, 4, 0}}},
		"Render":    {{"env": "e", "lane": 1}, {"env": "a", "lane": 1}},
		"State":     {{"env": "a"}},
		"Close":     {{"env": "a"}},
		"Trial":     {{"task": "Duel", "quick": true, "silence": true}, {"game": fuzzRegimes, "quick": true}},
		"Result":    {{"env": "e"}},
		"Score":     {{"file": []byte(`{"format":"forkgym-policy","version":1,"task":"Duel","table":[{"observation":[0,0,0,0,0],"action":1}]}`)}},
		"Record":    {{"agent": "a", "class": "learner", "run": message{"task": "Duel", "training": message{"seed": 1}}}},
		"Model":     {{"game": message{"cap": 1}}, {"game": fuzzRegimes}},
		"Table": {
			{"task": "Duel", "observations": make([]byte, 10), "actions": []byte{1, 0}, "notes": "x"},
			{"task": "Duel", "silence": true, "observations": make([]byte, 12), "actions": []byte{0, 0}},
		},
	}
	for _, name := range []string{"Describe", "SteppingTable", "Pictures"} {
		seeds[name] = fuzzMakes
	}
	for _, name := range []string{"Situations", "SeatPolicy"} {
		seeds[name] = []message{{}, {"game": message{"cap": 1, "opponents": fuzzOpponents}, "silence": true, "actions": []byte{1, 0}}}
	}
	for i, m := range methods {
		if seeds[m.MethodName] == nil {
			f.Errorf("%s has no request to start from", m.MethodName)
		}
		for _, seed := range seeds[m.MethodName] {
			f.Add(uint8(i), []byte(testkit.Must(wire.Encode(seed))))
		}
		f.Add(uint8(i), []byte("\x81\xa7actions\xc6\x40\x00\x00\x00"))
	}
	f.Fuzz(func(t *testing.T, method uint8, data []byte) {
		arena := &arenaGames{ArenaBatch: testkit.Must(env.NewArenaBatch(env.CustomArena(0.3, 0.25), 2, env.NextStep)), replies: make([]StepReply, 2)}
		environments := map[string]*environment{
			"e": {batch: testkit.Must(env.NewBatch(rivals, 2, env.NextStep)), actions: make([]int32, 2)},
			"a": {batch: arena, actions: make([]int32, 4)},
		}
		for _, e := range environments {
			testkit.Must(e.reset([]uint64{1, 2}, nil))
		}
		ctx := context.WithValue(briefly(t), ownerKey{}, &owner{budget: new(budget), environments: environments})

		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := methods[int(method)%len(methods)].Handler(nil, ctx, func(v any) error { *v.(*wire.Body) = data; return nil }, nil)
		runtime.ReadMemStats(&after)
		if code := status.Code(err); code == codes.Internal || code == codes.Unknown {
			t.Error(err)
		}
		if used := after.TotalAlloc - before.TotalAlloc; err != nil && strings.Contains(err.Error(), "malformed") && used > uint64(1<<20+512*len(data)) {
			t.Errorf("a malformed request of %d bytes took %d", len(data), used)
		}
	})
}

func TestASessionChecksItsCalls(t *testing.T) {
	_, err := NewSession().Call(t.Context(), "Tables", nil)
	expectCode(t, err, codes.Unimplemented, "there is no call")
	_, err = NewSession().Call(t.Context(), "Situations", testkit.Must(wire.Encode(message{})))
	expectCode(t, err, codes.InvalidArgument, `give a "game"`)
}
