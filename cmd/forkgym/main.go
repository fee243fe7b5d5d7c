// Forkgym is a reinforcement-learning benchmark for selfish mining.
// Run `forkgym --help` for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/suggest"
	"github.com/forkgym/forkgym/internal/version"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// The exit codes besides 0.
const (
	exitFailure = 1
	exitUsage   = 2
)

func commands() []*cobra.Command {
	return slices.Concat(
		listed("Learn how selfish mining works", newPlay(), newExplain(), newReproduce()),
		listed("Train and score agents", newTrain(), newEval(), newBench(), newReport(), newLeaderboard()),
		listed("Solve games and assess protocols", newSolve(), newAssess(), newSweep(), newArena(), newAnalyze()),
		listed("Work with other programs, and get help", newServe(), newExport(), newAsk()),
	)
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// dispatch runs a command line, and returns the command that it named.
func dispatch(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) (*cobra.Command, error) {
	root := group("forkgym", "A reinforcement-learning benchmark for selfish mining", "  forkgym bench\n  forkgym play --task Duel")
	root.AddCommand(commands()...)
	setHelp(root)
	root.Version, root.SilenceErrors, root.SilenceUsage = version.Number, true, true
	root.CompletionOptions.HiddenDefaultCmd = true
	root.SetFlagErrorFunc(suggestFlag)
	if cmd, _, err := root.Find(args); err == nil {
		args = rejoinLists(cmd.Flags(), args)
	}
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	// Whatever fails before a command starts to run is a matter of usage.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(requiredFlags(cmd), cmd.ValidateFlagGroups())
		started = err == nil
		warnLost(cmd, args)
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if !started {
		err = usage(err)
	}
	return cmd, err
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	cmd, err := dispatch(ctx, args, stdin, stdout, stderr)
	if err == nil {
		return 0
	}
	if _, misused := errors.AsType[usageError](err); misused {
		fmt.Fprintf(stderr, "forkgym: %v\nSee '%s --help'.\n", err, cmd.CommandPath())
		return exitUsage
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	fmt.Fprintf(stderr, "forkgym: %v\n", err)
	return exitFailure
}

type usageError struct{ error }

// usage marks an error as the fault of the command line. It passes nil through.
func usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// requiredFlags answers a missing flag with an example.
func requiredFlags(cmd *cobra.Command) error {
	if err := cmd.ValidateRequiredFlags(); err != nil {
		return fmt.Errorf("%w: try '%s'", err, firstExample(cmd))
	}
	return nil
}

func noArgs(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.ValidateRequiredFlags() != nil: // most likely it was meant for one of those
		return fmt.Errorf("%.64q belongs to no flag: name each value, as in '%s'", args[0], firstExample(cmd))
	}
	if name := likelyFlag(args[0]); cmd.Flags().Lookup(name) != nil && !cmd.Flags().Changed(name) {
		return fmt.Errorf("%.64q belongs to no flag: put --%s before it", args[0], name)
	}
	return fmt.Errorf("%.64q belongs to no flag: join a list with commas, and set a switch as --name=false", args[0])
}

// likelyFlag returns the name of the flag that takes such a value, or "".
func likelyFlag(value string) string {
	if _, err := env.Lookup(value); err == nil {
		return "task"
	}
	if _, err := protocols.Lookup(value); err == nil {
		return "protocol"
	}
	switch data, err := files.Read(value, rules.MaxFileSize); {
	case err != nil:
		return ""
	case files.FormatOf(data) != "" && files.FormatOf(data) != "forkgym-rules":
		return "agent"
	}
	return "game"
}

// someArgs asks for one argument or more, and says what they are.
func someArgs(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("name %s, as in '%s'", what, firstExample(cmd))
		}
		return nil
	}
}

func firstExample(cmd *cobra.Command) string {
	line, _, _ := strings.Cut(strings.TrimSpace(cmd.Example), "\n")
	return line
}

// group returns a command that only holds others.
func group(name, short, example string) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: short, Example: example,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			var names []string
			for _, sub := range cmd.Commands() {
				if sub.IsAvailableCommand() {
					names = append(names, sub.Name())
				}
			}
			return suggest.Unknown("command", args[0], names)
		},
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
}

func suggestFlag(cmd *cobra.Command, err error) error {
	typed, ok := strings.CutPrefix(err.Error(), "unknown flag: ")
	if _, dashed, found := strings.Cut(err.Error(), "' in -"); found && len(dashed) > 1 { // one dash, where two belong
		typed, _, _ = strings.Cut("--"+dashed, "=")
	} else if !ok {
		return err
	}
	if cmd.HasSubCommands() {
		if err := cmd.ValidateArgs(cmd.Flags().Args()); err != nil {
			return err // the flag is unknown because the command before it is
		}
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	if name, ok := suggest.Nearest(typed, names); ok {
		return fmt.Errorf("%w: did you mean %s?", err, name) //nolint:staticcheck // it is a question
	}
	return err
}
