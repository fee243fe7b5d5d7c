package bridge

import (
	"context"
	"math"
	"net"
	"runtime"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"

	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/internal/wire"
)

const (
	// grace is how long calls under way may take once the server is told to stop.
	grace = 2 * time.Second

	// window lets a request of any usual size through without a round trip for
	// flow control. Fixing it also spares each step a ping to measure the link.
	window = 4 << 20
)

// Server answers the calls of docs/bridge.md.
type Server struct {
	listener net.Listener
	grpc     *grpc.Server
	health   *health.Server
	service  *service.Service
}

// Listen binds an address that passes [Security.Check]. With port 0 it picks a free one.
func Listen(address string, security Security) (*Server, error) {
	if err := security.Check(address); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", pin(address))
	if err != nil {
		return nil, err
	}
	s := &Server{listener: listener, health: health.NewServer(), service: service.New()}
	options := []grpc.ServerOption{
		grpc.ForceServerCodecV2(wire.NewCodec()),
		grpc.InTapHandle(security.admit),
		grpc.StatsHandler(s.service.Connections()),
		grpc.MaxRecvMsgSize(service.MaxRequestBytes),
		grpc.MaxSendMsgSize(service.MaxReplyBytes),
		grpc.MaxHeaderListSize(16 << 10),
		grpc.MaxConcurrentStreams(service.MaxCalls),
		grpc.StaticStreamWindowSize(window),
		grpc.StaticConnWindowSize(window),
		grpc.WriteBufferSize(256 << 10),                      // a reply for some thousand lanes leaves in one system call
		grpc.NumStreamWorkers(uint32(runtime.GOMAXPROCS(0))), // a new goroutine would grow its stack on every call

		// Clients ping to tell a frozen server from a busy one. The server never
		// does, as a paused client could not answer: TCP's keep-alive finds lost hosts.
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 100 * time.Millisecond, PermitWithoutStream: true}),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: math.MaxInt64}),
	}
	if security.TLS != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(security.TLS)))
	}
	s.grpc = grpc.NewServer(options...)
	s.grpc.RegisterService(s.service.Describe(), nil)
	s.health.SetServingStatus(service.Name, grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(s.grpc, s.health)
	return s, nil
}

// Address returns the host and port that the server is bound to.
func (s *Server) Address() string { return s.listener.Addr().String() }

// Serve answers calls until the context ends. It then takes no new ones, gives
// those under way two seconds, and returns nil.
func (s *Server) Serve(ctx context.Context) error {
	failed := make(chan error, 1)
	go func() { failed <- s.grpc.Serve(s.listener) }()
	select {
	case err := <-failed:
		s.grpc.Stop()
		return err
	case <-ctx.Done():
	}
	s.health.Shutdown()
	drained := make(chan struct{})
	go func() {
		s.grpc.GracefulStop()
		close(drained)
	}()
	select {
	case <-drained:
	case <-time.After(grace):
		go s.grpc.Stop() // it would wait for a peer that has connected and says nothing
	}
	return nil
}
