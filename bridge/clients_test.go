package bridge

import (
	"context"
	"net"
	"runtime"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/internal/wire"
)

// `make test` runs the tests named Concurrent under the race detector too.

func TestConcurrentClientsGetTheirOwnTrajectories(t *testing.T) {
	server := serve(t, Security{})
	config := rivals
	config.EpisodeLength = 25
	var group sync.WaitGroup
	for i := range 64 {
		client := dial(t, server)
		for twin := range 2 {
			group.Go(func() {
				if err := playBeside(t.Context(), client, config, 1+i%5, env.Autoreset(i%3), uint64(1000*i+100*twin), 60); err != nil {
					t.Error(err)
				}
			})
		}
	}
	group.Wait()
	expectEmpty(t, server)
}

func TestConcurrentCopiesOfAStepPlayOnce(t *testing.T) {
	ctx := t.Context()
	batch := testkit.Must(dial(t, serve(t, Security{})).Make(ctx, rivals, 1, env.Disabled))
	testkit.Must(batch.Reset(ctx, 0))
	played := make(chan bool, 32)
	var group sync.WaitGroup
	for range cap(played) {
		twin := *batch
		group.Go(func() {
			if _, err := twin.Step(ctx, []int32{1}); err == nil {
				played <- true
			} else {
				expectCode(t, err, codes.Aborted, "sent twice")
			}
		})
	}
	group.Wait()
	if len(played) != 1 {
		t.Errorf("the step was played %d times", len(played))
	}
}

func TestConcurrentCallsEndWithTheirConnection(t *testing.T) {
	server := serve(t, Security{})
	var group sync.WaitGroup
	for range 8 {
		client := dial(t, server)
		testkit.Must(client.Make(t.Context(), rivals, 1, env.Disabled))
		for range 8 {
			group.Go(func() { _, _ = client.Make(t.Context(), rivals, 64, env.Disabled) })
		}
		group.Go(func() { _ = client.Close() })
	}
	group.Wait()
	expectEmpty(t, server)
}

func TestOneClientCannotTouchAnothersEnvironment(t *testing.T) {
	ctx, server := t.Context(), serve(t, Security{})
	batch := testkit.Must(dial(t, server).Make(ctx, rivals, 1, env.Disabled))
	testkit.Must(batch.Reset(ctx, 0))
	other := *batch
	other.client = dial(t, server)

	_, err := other.Step(ctx, []int32{1})
	expectCode(t, err, codes.NotFound, "no environment")
	_, err = other.Reset(ctx, 1)
	expectCode(t, err, codes.NotFound, "no environment")
	_, err = other.Render(ctx, 0)
	expectCode(t, err, codes.NotFound, "no environment")
	expectCode(t, other.Close(ctx), codes.OK, "")
	testkit.Must(batch.Step(ctx, []int32{1}))
}

func TestClosingTwiceIsHarmless(t *testing.T) {
	ctx, server := t.Context(), serve(t, Security{})
	client := dial(t, server)
	batch := testkit.Must(client.Make(ctx, rivals, 1, env.Disabled))
	for range 2 {
		expectCode(t, batch.Close(ctx), codes.OK, "")
		expectEmpty(t, server)
	}
	_, err := batch.Reset(ctx, 0)
	expectCode(t, err, codes.NotFound, "closed")
	for range 2 {
		expectCode(t, client.Close(), codes.OK, "")
	}
}

func TestMemoryIsFlatOverMakeAndClose(t *testing.T) {
	ctx, server := t.Context(), serve(t, Security{})
	client := dial(t, server)
	heapAfter := func(cycles int) int64 {
		for i := range cycles {
			if i%10 == 0 { // as Python does: a connection for one environment, which ends with it
				passing := testkit.Must(Dial(ctx, server.Address(), Security{}))
				testkit.Must(passing.Make(ctx, rivals, 8, env.SameStep))
				expectCode(t, passing.Close(), codes.OK, "")
			}
			expectCode(t, testkit.Must(client.Make(ctx, rivals, 8, env.SameStep)).Close(ctx), codes.OK, "")
		}
		expectEmpty(t, server)
		runtime.GC()
		runtime.GC() // the first only retires what the pools hold
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		return int64(memory.HeapAlloc)
	}
	before := heapAfter(200)
	growth := heapAfter(10_000) - before
	t.Logf("the heap grew by %d bytes", growth)
	if growth > 50*10_000 {
		t.Error("that is over 50 bytes a cycle")
	}
}

func TestShutdownLetsACallFinish(t *testing.T) {
	server := testkit.Must(Listen("127.0.0.1:0", Security{}))
	ctx, stop := context.WithCancel(t.Context())
	served, answered := make(chan error), make(chan error)
	go func() { served <- server.Serve(ctx) }()
	client := dial(t, server)

	// The call has begun, and waits for its request.
	stream := testkit.Must(client.conn.NewStream(t.Context(), new(grpc.StreamDesc), "/forkgym.Bridge/Model"))
	go func() { answered <- stream.RecvMsg(new(wire.Body)) }()
	testkit.Must(client.Tasks(t.Context())) // it follows on the same connection, so the server has the first

	stop()
	for { // until it takes no more connections
		conn, err := net.Dial("tcp", server.Address())
		if err != nil {
			break
		}
		_ = conn.Close()
		time.Sleep(time.Millisecond)
	}
	expectCode(t, stream.SendMsg(testkit.Must(wire.Encode(message{"task": "Duel"}))), codes.OK, "")
	expectCode(t, <-answered, codes.OK, "")
	expectCode(t, <-served, codes.OK, "")
}
