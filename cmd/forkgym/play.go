package main

import (
	"math/rand/v2"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/play"
)

func newPlay() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "play",
		Short:   "Play Alice in the terminal",
		Example: "  forkgym play --task Duel\n  forkgym play --cap 4 --full-view\n  forkgym play --task Underdog --agent controller\n  forkgym play --protocol nakamoto --agent mdp",
		Args:    noArgs,
	}
	game := addGameFlags(cmd)
	seed := cmd.Flags().Uint64("seed", 0, "seed of the blocks (default a new game each time)")
	fullView := cmd.Flags().Bool("full-view", false, "show what is hidden from her, such as Bob's chain")
	name := cmd.Flags().String("agent", "", "show before each move what this agent would do: a built-in one's `name`, or a file")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var job benchmarks.Job
		var err error
		if cmd.Flags().Changed("agent") {
			if job, err = findAgent(*name); err != nil {
				return err
			}
		}
		problem, err := game.problemOr(job.Problem)
		if err != nil {
			return err
		}
		if !cmd.Flags().Changed("seed") {
			*seed = rand.Uint64()
		}
		g := play.Game{Problem: problem, FullView: *fullView, Seed: *seed, AdviserName: plain.Line(job.Agent.Name)}
		if job.Agent.New != nil {
			bar := startProgress(cmd, "preparing "+g.AdviserName)
			g.Adviser, err = job.Agent.New(cmd.Context(), problem)
			bar.stop()
			if err != nil {
				return err
			}
		}
		return g.Play(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
	}
	return cmd
}
