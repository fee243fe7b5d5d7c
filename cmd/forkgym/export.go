package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/internal/files"
)

func newExport() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "export",
		Short:   "Write the game as a Cassandra .pomdp file, for solvers such as SARSOP",
		Example: "  forkgym export --task Duel --discount 0.99 --out duel.pomdp",
		Args:    noArgs,
	}
	game := addGameFlags(cmd)
	discount := cmd.Flags().Float64("discount", 0.99, "discount of the exported problem")
	rho := new(float64)
	shareVar(cmd.Flags(), rho, "rho", "rho of the reward (default the task's, or alice)")
	path := cmd.Flags().String("out", "", "`file` to write (default standard output)")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		problem, err := game.problem()
		if err != nil {
			return err
		}
		if !(*discount > 0 && *discount < 1) {
			return usage(fmt.Errorf("--discount is %v: it must lie between 0 and 1, such as 0.99", *discount))
		}
		if !cmd.Flags().Changed("rho") {
			*rho = problem.Config.Rho
		}
		if *path != "" {
			if err := files.CheckReplaceable(*path, ""); err != nil {
				return err
			}
		}
		warnEnding(cmd, *path, ".pomdp")
		bar := startProgress(cmd, "listing the states")
		defer bar.stop()
		compiled, err := problem.Model(cmd.Context())
		if err != nil {
			return err
		}
		bar.describe("writing %d states", compiled.States())
		export := func(w io.Writer) error {
			counter := &stateCounter{report: func(done int) { bar.update(done, compiled.States()) }}
			return compiled.Export(cmd.Context(), io.MultiWriter(w, counter), *discount, *rho)
		}
		if *path != "" {
			return files.WriteWith(*path, export)
		}
		if isTerminal(cmd.OutOrStdout()) {
			bar.stop() // it would run through the text
		}
		return export(cmd.OutOrStdout())
	}
	return cmd
}

// stateCounter follows an export by its empty lines, one of which opens each state.
type stateCounter struct {
	report func(done int)
	done   int
	last   byte
}

func (c *stateCounter) Write(text []byte) (int, error) {
	for _, b := range text {
		if b == '\n' && c.last == '\n' {
			c.done++
		}
		c.last = b
	}
	c.report(c.done)
	return len(text), nil
}
