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
		compiled, err := problem.Game(cmd.Context())
		if err != nil {
			return err
		}
		export := func(w io.Writer) error { return compiled.Export(cmd.Context(), w, *discount, *rho) }
		if *path == "" {
			return export(cmd.OutOrStdout())
		}
		return files.WriteWith(*path, export)
	}
	return cmd
}
