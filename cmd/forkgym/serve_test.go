package main

import (
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/bridge"
)

func TestServeAnswersUntilItsInputEnds(t *testing.T) {
	security := bridge.Security{Token: "0123456789abcdef"}
	t.Setenv("FORKGYM_TOKEN", security.Token)
	stdin, parent := io.Pipe()
	printed, stdout := io.Pipe()
	code := make(chan int)
	go func() {
		code <- run(t.Context(), []string{"serve", "--listen", "localhost:0", "--until-stdin-closes", "--json"}, stdin, stdout, io.Discard)
	}()
	var where struct{ Address string }
	if err := json.NewDecoder(printed).Decode(&where); err != nil || !strings.HasPrefix(where.Address, "127.0.0.1:") {
		t.Fatalf("it listens on %q: %v", where.Address, err)
	}
	go io.Copy(io.Discard, printed) //nolint:errcheck // the line's end

	if _, err := bridge.Dial(t.Context(), where.Address, bridge.Security{}); err == nil {
		t.Error("it answers without the token")
	}
	client, err := bridge.Dial(t.Context(), where.Address, security)
	if err != nil {
		t.Fatal(err)
	}
	expectFailure(t, exitFailure, where.Address, "serve", "--listen", where.Address) // the port is taken
	_, _ = client.Close(), parent.Close()
	if code := <-code; code != 0 {
		t.Errorf("exit %d", code)
	}
}

func TestServeRefusesBeforeItBinds(t *testing.T) {
	expectFailure(t, exitUsage, "a host and a port", "serve", "--listen", "50051")
	expectFailure(t, exitUsage, "tls-key", "serve", "--tls-cert", "cert.pem")
	expectFailure(t, exitFailure, "cannot load the certificate", "serve", "--tls-cert", "missing.pem", "--tls-key", "missing.pem")
	t.Setenv("FORKGYM_TOKEN", "short")
	expectFailure(t, exitUsage, "at least 16", "serve", "--listen", "127.0.0.1:0")
}
