package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/reproduce"
)

func newReproduce() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reproduce",
		Short: "Work out the paper's tables and figures, and compare them",
		Long: `Work out each result of "Blockchain Mining with Multiple Selfish Miners"
(arXiv 2112.10454), and print the paper's figures beside ours.

The folder gets one self-contained page, index.html, and an SVG and a CSV file
for each plot. It takes a few minutes.`,
		Example: "  forkgym reproduce --out paper\n  forkgym reproduce --out paper --quick",
		Args:    noArgs,
	}
	cmd.Flags().SortFlags = false
	folder := cmd.Flags().String("out", "", "the `folder` to write into (required)")
	quick := cmd.Flags().Bool("quick", false, "use small samples and coarse grids, and take under a minute")
	seed, out := seedFlag(cmd), addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *folder == "" {
			return usage(errors.New("name a folder for the results, such as --out paper"))
		}
		bar := startProgress(cmd, "reproducing")
		result, err := reproduce.Run(cmd.Context(), *folder, reproduce.Settings{Quick: *quick, Seed: *seed, Progress: bar.update})
		bar.stop()
		if err != nil {
			return err
		}
		return out.print(result, func(w io.Writer) {
			fmt.Fprintln(w, "figure\tpaper\tours\tverdict")
			for _, c := range result.Claims {
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", c.What, c.Paper, c.Ours, c.Verdict)
			}
			fmt.Fprintf(w, "\nThe plots are in %s\n", result.Page)
		})
	}
	return cmd
}
