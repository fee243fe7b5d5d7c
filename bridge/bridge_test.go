package bridge

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

type message = map[string]any

var rivals = env.Custom(mining.Default())

// serve runs a server on a free loopback port until the test ends.
func serve(t testing.TB, security Security) *Server {
	t.Helper()
	server := testkit.Must(Listen("127.0.0.1:0", security))
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Serve(ctx) }()
	t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return server
}

func dial(t testing.TB, server *Server) *Client {
	t.Helper()
	client := testkit.Must(Dial(t.Context(), server.Address(), Security{}))
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func expectCode(t *testing.T, err error, code codes.Code, cause string) {
	t.Helper()
	if status.Code(err) != code || !strings.Contains(fmt.Sprint(err), cause) {
		t.Errorf("got %v, want %v with %q", err, code, cause)
	}
}

// expectEmpty waits for the server to hold no environment.
func expectEmpty(t *testing.T, server *Server) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		environments, bytes := server.service.Usage()
		if environments == 0 && bytes == 0 {
			return
		} else if time.Since(start) > 20*time.Second {
			t.Fatalf("the server still holds %d environments in %d bytes", environments, bytes)
		}
	}
}

// playBeside plays random actions on a server and in this process, and returns the first difference.
func playBeside(ctx context.Context, client *Client, config env.Config, lanes int, mode env.Autoreset, seed uint64, slots int) error {
	remote, err := client.Make(ctx, config, lanes, mode)
	if err != nil {
		return err
	}
	local, rng, actions := testkit.Must(env.NewBatch(config, lanes, mode)), rand.New(rand.NewPCG(seed, 0)), make([]int32, lanes)
	want := local.Reset(seed)
	got, err := remote.Reset(ctx, seed)
	for slot := 0; slot < slots && err == nil; slot++ {
		for i := range lanes {
			lane := Lane{Step: want.Lane(i), First: want.First[i]}
			if mode == env.SameStep && lane.Truncated {
				lane.FinalObservation, lane.FinalMask = row(want.FinalObservations, i, len(lane.Observation)), row(want.FinalMasks, i, len(lane.Info.Mask))
			}
			if !reflect.DeepEqual(got[i], lane) {
				return fmt.Errorf("seed %d, slot %d, lane %d: got %+v, want %+v", seed, slot, i, got[i], lane)
			}
			actions[i] = max(rng.Int32N(int32(len(lane.Info.Mask))), rng.Int32N(2))
		}
		if mode == env.Disabled && want.Truncated[0] {
			for i := range lanes {
				testkit.Must(local.RestartLane(i))
			}
			got, err = remote.Restart(ctx, nil)
		} else {
			testkit.Must(local.Step(actions))
			got, err = remote.Step(ctx, actions)
		}
	}
	if err != nil {
		return err
	}
	if text, err := remote.Render(ctx, lanes-1); err != nil || text != testkit.Must(local.Render(lanes-1)) {
		return fmt.Errorf("the drawing differs: %q, %w", text, err)
	}
	return remote.Close(ctx)
}

func TestPlaysAsALocalBatchDoes(t *testing.T) {
	client := dial(t, serve(t, Security{}))
	tasks := testkit.Must(client.Tasks(t.Context()))
	if len(tasks) != len(env.Tasks()) {
		t.Fatalf("the server lists %d tasks", len(tasks))
	}
	for i, task := range tasks {
		want := env.Tasks()[i]
		want.Config.Game = want.Config.Game.Explicit()
		if task != want {
			t.Errorf("got the task %+v, want %+v", task, want)
		}
		for mode := range service.AutoresetNames {
			config := task.Config
			config.EpisodeLength, config.View = 40, env.View{Full: i%2 == 1, Silence: i%3 == 1, History: i % 4}
			if err := playBeside(t.Context(), client, config, 1+i*i*2, mode, 1<<64-3, 100); err != nil {
				t.Errorf("%s in mode %d: %v", task.ID, mode, err)
			}
		}
	}
}

func TestPlaysDefinedGamesAsALocalBatchDoes(t *testing.T) {
	server := serve(t, Security{})
	client := dial(t, server)
	saved := testkit.Must(rules.Decode(testkit.TigerRules(1e5 / 3).Encode())) // as a server has them, without the states' names
	tiger := testkit.Must(env.Keys{Rules: saved, Goal: "reward"}.Game()).Config()
	wide := testkit.Must(env.Lookup("Perish")).Config // its states' numbers pass int16
	for _, config := range []env.Config{tiger, wide} {
		config.EpisodeLength, config.View = 40, env.View{Full: true, History: 1}
		if err := playBeside(t.Context(), client, config, 3, env.SameStep, 1, 100); err != nil {
			t.Error(err)
		}
	}
	testkit.Do(client.Close())
	expectEmpty(t, server)
}

func TestRulesComeInPartsAndBelongToTheirConnection(t *testing.T) {
	server, table := serve(t, Security{}), testkit.TigerRules(1)
	client, other := dial(t, server), dial(t, server)
	request := message{"game": message{"rules": table.Digest(), "goal": "reward"}}
	testkit.Do(client.define(t.Context(), append(table.Encode(), strings.Repeat(" ", service.MaxRequestBytes)...)))
	testkit.Do(client.call(t.Context(), "Make", request, new(service.MakeReply)))
	expectCode(t, other.call(t.Context(), "Make", request, new(service.MakeReply)), codes.InvalidArgument, "with the call Define")

	testkit.Do(other.call(t.Context(), "Define", service.DefineRequest{File: []byte("{"), More: true}, new(service.DefineReply)))
	expectCode(t, client.define(t.Context(), []byte("{}")), codes.InvalidArgument, "format")
	testkit.Do(errors.Join(client.Close(), other.Close()))
	expectEmpty(t, server)
}

func TestRepliesOverFourMebibytes(t *testing.T) {
	const lanes = 8000
	config := rivals
	config.View.History = env.MaxHistory
	if size := 2 * lanes * len(config.Space().High); size < 5<<20 {
		t.Fatalf("the observations have only %d bytes", size)
	}
	if err := playBeside(t.Context(), dial(t, serve(t, Security{})), config, lanes, env.NextStep, 1, 2); err != nil {
		t.Error(err)
	}
}

func TestTheLargestGameFitsInShorts(t *testing.T) {
	config := rivals
	config.Game.Cap, config.Game.Horizon, config.View = mining.MaxCap, mining.MaxHorizon, env.View{Full: true, History: 1}
	for i, high := range config.Space().High {
		if int32(int16(high)) != high {
			t.Errorf("%s reaches %d", config.Space().Names[i], high)
		}
	}
}

func TestAStepIsNeverPlayedTwice(t *testing.T) {
	ctx := t.Context()
	batch := testkit.Must(dial(t, serve(t, Security{})).Make(ctx, rivals, 1, env.Disabled))
	testkit.Must(batch.Reset(ctx, 0))
	before := *batch // as a client that never got the reply
	testkit.Must(batch.Step(ctx, []int32{mining.Wait}))
	_, err := before.Step(ctx, []int32{mining.Wait})
	expectCode(t, err, codes.Aborted, "Reset it")
	if text := testkit.Must(batch.Render(ctx, 0)); !strings.HasPrefix(text, "slot 1,") {
		t.Errorf("the game has moved on to %s", text)
	}
	testkit.Must(before.Reset(ctx, 0))
	testkit.Must(before.Step(ctx, []int32{mining.Wait}))
}

func BenchmarkStep(b *testing.B) {
	const lanes = 1024
	ctx := b.Context()
	batch := testkit.Must(dial(b, serve(b, Security{})).Make(ctx, rivals, lanes, env.NextStep))
	testkit.Must(batch.Reset(ctx, 0))
	actions := make([]int32, lanes)
	for i := range actions {
		actions[i] = int32(i % 3)
	}
	for b.Loop() {
		testkit.Must(batch.Step(ctx, actions))
	}
	b.ReportMetric(float64(b.N*lanes)/b.Elapsed().Seconds(), "steps/s")
}
