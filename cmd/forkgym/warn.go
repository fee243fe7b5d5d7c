package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// warn tells of input that does not do what its user probably thinks. The command goes on.
func warn(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintf(cmd.ErrOrStderr(), "forkgym: warning: %s\n", fmt.Sprintf(format, args...))
}

// warnUnused warns of each of the flags that was typed, since for this reason it has no effect.
func warnUnused(cmd *cobra.Command, reason string, names ...string) {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			warn(cmd, "--%s has no effect: %s", name, reason)
		}
	}
}

// warnLost warns of the values on a valid command line that are lost: an empty one, as an
// unset variable of the shell leaves it, and all but the last of a flag that takes one.
func warnLost(cmd *cobra.Command, args []string) {
	for _, name := range []string{"out", "task", "protocol", "goal"} {
		if flag := cmd.Flags().Lookup(name); flag != nil && flag.Value.String() == "" {
			warnUnused(cmd, "it is empty", name)
		}
	}
	again, latest := pflag.NewFlagSet("", pflag.ContinueOnError), map[string]string{}
	again.AddFlagSet(cmd.Flags())
	_ = again.ParseAll(args, func(flag *pflag.Flag, value string) error { // it has been parsed once
		if before, repeated := latest[flag.Name]; repeated && before != value && !addsUp(flag) {
			warn(cmd, "--%s counts only once, so %.64q replaces %.64q", flag.Name, value, before)
		}
		latest[flag.Name] = value
		return nil
	})
}

// warnEnding warns if the ending of --out promises another kind of file than is written.
func warnEnding(cmd *cobra.Command, path, written string) {
	others := strings.Fields(".csv .tsv .xlsx .parquet .json .yaml .yml .toml .md .tex .html .pdf .png .svg .onnx .msgpack .pomdp .pt .npz .zip .gz")
	if got := ending(path); got != written && slices.Contains(others, got) {
		warn(cmd, "--out ends in %s, but what this command writes there is a %s file", got, written)
	}
}
