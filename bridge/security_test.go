package bridge

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/internal/testkit"
)

const token = "0123456789abcdef"

// Check binds and dials nothing, so none of these addresses is used.
func TestOnlyLoopbackGoesUnprotected(t *testing.T) {
	both := Security{TLS: new(tls.Config), Token: token}
	for _, address := range []string{DefaultAddress, "localhost:0", "[::1]:80", "127.8.0.1:65535"} {
		if err := (Security{}).Check(address); err != nil {
			t.Error(err)
		}
	}
	for _, address := range []string{":50051", "0.0.0.0:1", "[::]:1", "192.0.2.1:1", "host.invalid:1", "localhost.invalid:1", "127.0.0.1.invalid:1"} {
		for _, weak := range []Security{{}, {TLS: both.TLS}, {Token: token}} {
			if err := weak.Check(address); !strings.Contains(fmt.Sprint(err), "not a loopback address") {
				t.Errorf("%s with %+v: %v", address, weak, err)
			}
		}
		for _, enough := range []Security{both, {Insecure: true}} {
			if err := enough.Check(address); err != nil {
				t.Error(err)
			}
		}
	}
	for _, address := range []string{"", "50051", "127.0.0.1", "127.0.0.1:65536", "127.0.0.1:http"} {
		if err := both.Check(address); !strings.Contains(fmt.Sprint(err), "a host and a port") {
			t.Errorf("%q: %v", address, err)
		}
	}
}

func TestListenAndDialCheckFirst(t *testing.T) {
	for _, weak := range []string{"short", token + "\n"} {
		_, listening := Listen("127.0.0.1:0", Security{Token: weak})
		_, dialling := Dial(t.Context(), serve(t, Security{}).Address(), Security{Token: weak})
		for _, err := range []error{listening, dialling} {
			if !strings.Contains(fmt.Sprint(err), "at least 16") {
				t.Errorf("the token %q: %v", weak, err)
			}
		}
	}
}

func TestTLSAndToken(t *testing.T) {
	donor := httptest.NewTLSServer(nil) // for its certificate, which covers 127.0.0.1
	donor.Close()
	trusting := &tls.Config{RootCAs: x509.NewCertPool()}
	trusting.RootCAs.AddCert(donor.Certificate())
	ctx, server := t.Context(), serve(t, Security{TLS: &tls.Config{Certificates: donor.TLS.Certificates}, Token: token})

	for security, code := range map[Security]codes.Code{
		{TLS: trusting}:                     codes.Unauthenticated,
		{TLS: trusting, Token: token + "0"}: codes.Unauthenticated,
		{Token: token}:                      codes.Unavailable,
		{TLS: &tls.Config{RootCAs: x509.NewCertPool()}, Token: token}: codes.Unavailable,
	} {
		_, err := Dial(ctx, server.Address(), security)
		expectCode(t, err, code, "")
	}
	client := testkit.Must(Dial(ctx, server.Address(), Security{TLS: trusting, Token: token}))
	if err := playBeside(ctx, client, rivals, 2, env.NextStep, 0, 10); err != nil {
		t.Error(err)
	}
	client.token = "" // every call needs it, not just the first
	_, err := client.Tasks(ctx)
	expectCode(t, err, codes.Unauthenticated, "token")
	expectCode(t, client.Close(), codes.OK, "")
}

func TestAStockClientChecksHealthWithoutAToken(t *testing.T) {
	conn := testkit.Must(grpc.NewClient("passthrough:///"+serve(t, Security{Token: token}).Address(), grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy()))
	defer conn.Close() //nolint:errcheck // the test is over
	for _, name := range []string{"", service.Name} {
		reply := testkit.Must(grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{Service: name}))
		if reply.Status != grpc_health_v1.HealthCheckResponse_SERVING {
			t.Errorf("%q is %v", name, reply.Status)
		}
	}
}
