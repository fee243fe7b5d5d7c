package main

import (
	"bufio"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/internal/files"
)

// newLock is how the Python package takes its turn among the writers of a file.
func newLock() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "lock FILE",
		Short:   `Print "held", and hold a file's lock until a line is read; or print "busy"`,
		Example: "  forkgym lock result.json",
		Hidden:  true,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := files.Locked(cmd.Context(), args[0], func() error {
				fmt.Fprintln(cmd.OutOrStdout(), "held")
				bufio.NewScanner(cmd.InOrStdin()).Scan() // the end of the input will do too
				return nil
			})
			if errors.Is(err, files.ErrBusy) {
				fmt.Fprintln(cmd.OutOrStdout(), "busy")
			}
			return err
		},
	}
	addIgnoreSignals(cmd)
	return cmd
}
