package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/vmihailenco/msgpack/v5"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/internal/wire"
)

// Protocol is the version of the calls and their messages. It rises only with a change that would break a client.
const Protocol = service.Protocol

// Client is one connection to a server. Goroutines may share it. The errors
// that a server returns carry the gRPC status codes of docs/bridge.md.
type Client struct {
	conn  *grpc.ClientConn
	token string

	defining sync.Mutex
}

// Dial connects to a server, and checks that it speaks this [Protocol]. The
// address must pass [Security.Check].
func Dial(ctx context.Context, address string, security Security) (*Client, error) {
	if err := security.Check(address); err != nil {
		return nil, err
	}
	transport := insecure.NewCredentials()
	if security.TLS != nil {
		transport = credentials.NewTLS(security.TLS)
	}
	conn, err := grpc.NewClient("passthrough:///"+pin(address),
		grpc.WithAuthority(address),
		grpc.WithTransportCredentials(transport),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(wire.NewCodec()), grpc.MaxCallRecvMsgSize(service.MaxReplyBytes)),
		grpc.WithStaticStreamWindowSize(window),
		grpc.WithStaticConnWindowSize(window),
		grpc.WithNoProxy(),
		grpc.WithDisableRetry(),
		grpc.WithIdleTimeout(0), // the environments would end with the connection
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 5 * time.Second}),
	)
	if err != nil {
		return nil, err
	}
	c := &Client{conn: conn, token: security.Token}
	if err := c.call(ctx, "Hello", service.HelloRequest{Protocol: Protocol}, new(service.HelloReply)); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot use a server at %s: %w", address, err), c.Close())
	}
	return c, nil
}

// Close ends the connection, and with it all its environments. A second call does nothing.
func (c *Client) Close() error {
	if err := c.conn.Close(); !errors.Is(err, grpc.ErrClientConnClosing) { //nolint:staticcheck // Close still returns it
		return err
	}
	return nil
}

func (c *Client) call(ctx context.Context, method string, request, reply any) error {
	sent, err := wire.Encode(request)
	if err != nil {
		return err
	}
	if c.token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, tokenHeader, tokenScheme+c.token)
	}
	var received wire.Body
	if err := c.conn.Invoke(ctx, "/"+service.Name+"/"+method, sent, &received); err != nil {
		return err
	}
	return safepack.Unmarshal(received, reply, false) // servers may add keys to a reply
}

// Tasks returns the server's suite "paper".
func (c *Client) Tasks(ctx context.Context) ([]env.Task, error) {
	var reply service.TasksReply
	if err := c.call(ctx, "Tasks", struct{}{}, &reply); err != nil {
		return nil, err
	}
	var tasks []env.Task
	for _, t := range reply.Tasks {
		tasks = append(tasks, env.Task{ID: t.ID, Summary: t.Summary, Config: env.Config{Game: t.Game.Seat, World: t.Game.World, Rho: t.Rho, EpisodeLength: t.EpisodeLength}})
	}
	return tasks, nil
}

// Make is [env.NewBatch] on the server.
func (c *Client) Make(ctx context.Context, config env.Config, lanes int, mode env.Autoreset) (*Batch, error) {
	autoreset, known := service.AutoresetNames[mode]
	if !known {
		return nil, fmt.Errorf("there is no autoreset mode %d", mode)
	}
	game, err := config.Whole().MarshalMsgpack()
	if err != nil {
		return nil, err
	}
	if config.Rules != nil {
		c.defining.Lock() // the connection holds only the last rules that it was sent
		defer c.defining.Unlock()
		if err := c.define(ctx, config.Rules.Encode()); err != nil {
			return nil, err
		}
	}
	b := &Batch{client: c}
	err = c.call(ctx, "Make", service.MakeRequest{
		GameChoice: service.GameChoice{Game: (*msgpack.RawMessage)(&game)}, View: service.View(config.View),
		Rho: &config.Rho, EpisodeLength: &config.EpisodeLength, Strict: config.Strict, Lanes: &lanes, Autoreset: autoreset,
	}, &b.made)
	if err != nil {
		return nil, err
	}
	return b, nil
}

func (c *Client) define(ctx context.Context, file []byte) error {
	const part = service.MaxRequestBytes / 2
	for ; len(file) > part; file = file[part:] {
		if err := c.call(context.WithoutCancel(ctx), "Define", service.DefineRequest{File: file[:part], More: true}, new(service.DefineReply)); err != nil {
			return err
		}
	}
	return c.call(context.WithoutCancel(ctx), "Define", service.DefineRequest{File: file}, new(service.DefineReply)) // a part left behind would spoil the next file
}

// Evaluate has the server score a policy on a task, by the leaderboard's
// scoring rules and with a seed of the server's. Act returns an action for each lane.
func (c *Client) Evaluate(ctx context.Context, task string, v env.View, act func([]Lane) []int32) (result benchmarks.Result, err error) {
	trial := &Batch{client: c}
	if err := c.call(ctx, "Trial", service.TrialRequest{GameChoice: service.GameChoice{Task: task}, View: service.View(v)}, &trial.made); err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, trial.Close(context.WithoutCancel(ctx))) }()
	lanes, err := trial.read(*cmp.Or(trial.made.Start, new(service.StepReply)))
	for slot := 0; slot < trial.made.EpisodeLength && err == nil; slot++ {
		lanes, err = trial.Step(ctx, act(lanes))
	}
	if err == nil {
		err = c.call(ctx, "Result", service.EnvRequest{Env: trial.made.Env}, &result)
	}
	return result, err
}

// Batch is an [env.Batch] on a server. It serves one goroutine.
type Batch struct {
	client *Client
	made   service.MakeReply
	turn   uint64
}

// Reset starts an episode in every lane. Lane i plays with seed+i.
func (b *Batch) Reset(ctx context.Context, seed uint64) ([]Lane, error) {
	seeds := make([]uint64, b.made.Lanes)
	for i := range seeds {
		seeds[i] = seed + uint64(i)
	}
	return b.play(ctx, "Reset", service.ResetRequest{Env: b.made.Env, Seeds: wire.Pack(nil, seeds)})
}

// Restart starts an episode in the lanes that the mask selects, or in all if
// it is nil. They go on with their random streams.
func (b *Batch) Restart(ctx context.Context, mask []bool) ([]Lane, error) {
	return b.play(ctx, "Reset", service.ResetRequest{Env: b.made.Env, Mask: wire.PackBools(nil, mask)})
}

// Step plays one slot in every lane. If a step was played but its reply was
// lost, later ones fail until the batch is reset.
func (b *Batch) Step(ctx context.Context, actions []int32) ([]Lane, error) {
	for lane, action := range actions {
		if action < 0 || action > math.MaxInt16 {
			return nil, fmt.Errorf("lane %d: action %d is outside the action space", lane, action)
		}
	}
	return b.play(ctx, "Step", service.StepRequest{Env: b.made.Env, Turn: b.turn, Actions: wire.PackShorts(nil, actions)})
}

// Render draws a lane's branches as text.
func (b *Batch) Render(ctx context.Context, lane int) (string, error) {
	var reply service.RenderReply
	err := b.client.call(ctx, "Render", service.RenderRequest{Env: b.made.Env, Lane: lane}, &reply)
	return reply.Text, err
}

// Close frees the batch on the server. A second call does nothing.
func (b *Batch) Close(ctx context.Context) error {
	return b.client.call(ctx, "Close", service.EnvRequest{Env: b.made.Env}, new(struct{}))
}

func (b *Batch) play(ctx context.Context, method string, request any) ([]Lane, error) {
	var reply service.StepReply
	if err := b.client.call(ctx, method, request, &reply); err != nil {
		return nil, err
	}
	return b.read(reply)
}

func (b *Batch) read(reply service.StepReply) ([]Lane, error) {
	b.turn = reply.Turn
	return lanesOf(&reply, b.made.Lanes, b.made.SpaceReply)
}
