package bridge

import (
	"context"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
)

// DefaultAddress is where a server listens unless it is told otherwise.
const DefaultAddress = "127.0.0.1:50051"

const (
	tokenHeader    = "authorization"
	tokenScheme    = "Bearer "
	minTokenLength = 16
)

// Security says how one end of a connection protects it. On loopback the zero value will do.
type Security struct {
	TLS      *tls.Config // a server's certificate, or the roots that a client trusts
	Token    string      // a secret that every call must carry
	Insecure bool        // do without them even off loopback
}

// Check tells whether an address, as host:port, may be used with this security.
// Any other than loopback needs both TLS and a token, or else Insecure.
func (s Security) Check(address string) error {
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return fmt.Errorf("the address %q is not a host and a port, such as %s", address, DefaultAddress)
	}
	unprintable := func(r rune) bool { return r <= ' ' || r > '~' }
	switch {
	case s.Token != "" && (len(s.Token) < minTokenLength || strings.ContainsFunc(s.Token, unprintable)):
		return fmt.Errorf("a token must be at least %d ASCII characters without spaces: `openssl rand -hex 16` makes one", minTokenLength)
	case isLoopback(host), s.Insecure, s.TLS != nil && s.Token != "":
		return nil
	}
	return errors.New(address + " is not a loopback address, so others could reach it: give both TLS and a token, or say that it is insecure")
}

// isLoopback looks no name up, since the answer could change before the address is used.
func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// pin replaces "localhost", so that it means loopback whatever the resolver says.
func pin(address string) string {
	if port, ok := strings.CutPrefix(address, "localhost:"); ok {
		return "127.0.0.1:" + port
	}
	return address
}

// admit checks a call's token before its body is read. Health checks need none.
func (s Security) admit(ctx context.Context, call *tap.Info) (context.Context, error) {
	if s.Token == "" || call.FullMethodName == grpc_health_v1.Health_Check_FullMethodName {
		return ctx, nil
	}
	given := call.Header.Get(tokenHeader)
	if len(given) != 1 || subtle.ConstantTimeCompare([]byte(given[0]), []byte(tokenScheme+s.Token)) != 1 {
		return nil, status.Error(codes.Unauthenticated, "the token is missing or wrong: give the one that the server was started with")
	}
	return ctx, nil
}
