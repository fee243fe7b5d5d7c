package main

import (
	"math/rand/v2"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/play"
)

func newPlay() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "play",
		Short:   "Play Alice in the terminal",
		Example: "  forkgym play --task Duel\n  forkgym play --cap 4 --full-view",
		Args:    noArgs,
	}
	game := addGameFlags(cmd)
	seed := cmd.Flags().Uint64("seed", 0, "seed of the blocks (default a new game each time)")
	fullView := cmd.Flags().Bool("full-view", false, "show Bob's hidden chain")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		problem, err := game.problem()
		if err != nil {
			return err
		}
		if !cmd.Flags().Changed("seed") {
			*seed = rand.Uint64()
		}
		problem.Config.View.Full = *fullView
		return play.Play(cmd.Context(), problem.Config, *seed, cmd.InOrStdin(), cmd.OutOrStdout())
	}
	return cmd
}
