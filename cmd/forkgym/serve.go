package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/bridge"
)

func newServe() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the environments over gRPC",
		Long: `Serve the environments over gRPC, until Ctrl-C. The Python package needs
no server of yours, so this is for other languages and other machines.

If FORKGYM_TOKEN is set, every call must carry that token. An address other
than loopback needs both a token and TLS, or else --insecure.`,
		Example: "  forkgym serve\n  FORKGYM_TOKEN=$(cat token) forkgym serve --listen :50051 --tls-cert cert.pem --tls-key key.pem",
		Args:    noArgs,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	address := flags.String("listen", bridge.DefaultAddress, "the `address` to listen on; port 0 picks a free one")
	cert := flags.String("tls-cert", "", "a PEM `file` with the server's certificate")
	key := flags.String("tls-key", "", "a PEM `file` with its private key")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	insecure := flags.Bool("insecure", false, "listen off loopback without TLS and a token")
	tethered := flags.Bool("until-stdin-closes", false, "also stop when standard input ends, as a pipe does with the process that holds it")
	addIgnoreSignals(cmd)
	out := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		security := bridge.Security{Token: os.Getenv("FORKGYM_TOKEN"), Insecure: *insecure}
		if *cert != "" {
			pair, err := tls.LoadX509KeyPair(*cert, *key)
			if err != nil {
				return fmt.Errorf("cannot load the certificate %s with the key %s: %w", *cert, *key, err)
			}
			security.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
		}
		if err := security.Check(*address); err != nil {
			return usage(err)
		}
		server, err := bridge.Listen(*address, security)
		if err != nil {
			return err
		}
		ctx, stop := context.WithCancel(cmd.Context())
		defer stop()
		if *tethered {
			go func() {
				_, _ = io.Copy(io.Discard, cmd.InOrStdin()) // an error ends it too
				stop()
			}()
		}
		where := map[string]any{"address": server.Address(), "protocol": bridge.Protocol}
		if err := out.print(where, func(w io.Writer) { fmt.Fprintln(w, "listening on", server.Address()) }); err != nil {
			return err
		}
		return server.Serve(ctx)
	}
	return cmd
}

// addIgnoreSignals lets a child of the Python package outlast a signal to its whole job, which
// the parent may catch in order to save its work. Such a child ends with its pipes instead.
func addIgnoreSignals(cmd *cobra.Command) {
	ignore := cmd.Flags().Bool("ignore-signals", false, "")
	cmd.Flags().Lookup("ignore-signals").Hidden = true
	cmd.PreRun = func(*cobra.Command, []string) {
		if *ignore {
			signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
		}
	}
}
