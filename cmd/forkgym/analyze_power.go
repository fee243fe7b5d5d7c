package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func newAnalyzeThreshold() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "threshold",
		Short: "The least hash power that earns more than its share",
		Long: `Find the least hash power that earns more than its share of the blocks.

With --attackers, that many equal attackers play basic selfish mining. With --bob,
he does, and Alice plays as --agent says. Basic selfish miners answer each other at
once, as in the paper's analysis. Any other agent plays the time-slotted game, and
so does bsm if you give --p or --horizon. With both flags, the equal attackers
play beside Bob.`,
		Example: "  forkgym analyze threshold --attackers 3 --cap 4\n  forkgym analyze threshold --bob 0.34 --cap 2 --agent mdp",
	}
	var contest analysis.Contest
	var name string
	flags := cmd.Flags()
	f := addAnalysisFlags(cmd, func(game *mining.Params) {
		game.Bob = 0
		flags.IntVar(&contest.Attackers, "attackers", 1, "how many attackers have that power")
		parameterFlags(flags, game, "bob")
		flags.StringVar(&name, "agent", "bsm", "the `name` of Alice's agent: honest, bsm, memoryless, controller or mdp")
		parameterFlags(flags, game, tieShares...)
		flags.IntVar(&game.Horizon, "horizon", 0, "in the game: public length at which Alice must stop trailing (default cap + 1)")
		shareVar(flags, &game.P, "p", "in the game: chance that a slot holds a block")
	})

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		agent, err := baselines.Lookup(name)
		if err != nil {
			return usage(err)
		}
		contest.Cap, contest.Ties = f.game.Cap, f.ties()
		if f.game.Bob > 0 {
			contest.Rivals = []float64{f.game.Bob}
		}
		invalid, names := contest.Validate(), networkNames("attackers", "agent", "bob")
		work := func(s analysis.Settings) (analysis.Threshold, error) { return contest.Threshold(cmd.Context(), s) }
		if agent.Name != "bsm" || slices.ContainsFunc([]string{"p", "horizon"}, flags.Changed) {
			invalid, names = checkStrategic(f, contest), append(names, "horizon", "p")
			f.game = f.game.Explicit()
			work = func(s analysis.Settings) (analysis.Threshold, error) {
				return analysis.StrategicThreshold(cmd.Context(), f.game, agent, s.Progress)
			}
		}
		t, err := analyze(f, invalid, work)
		if err != nil {
			return err
		}
		return f.printAbout(names, t, func(w io.Writer) {
			switch {
			case t.Power == nil && t.Exact:
				fmt.Fprintf(w, "There is no threshold: no power below %.4g%% earns more than its share.\n", 100*t.SearchedTo)
			case t.Power == nil:
				fmt.Fprintf(w, "The simulation found no threshold below %.4g%%. A very small gain would need more --blocks to show.\n", 100*t.SearchedTo)
			case *t.Power == 0:
				fmt.Fprintln(w, "The threshold is 0: even the least power earns more than its share.")
			default:
				fmt.Fprintf(w, "The threshold is %s of the hash power (%s).\n", percent(*t.Power, t.Stderr, t.Exact), exactness(t.Exact))
			}
		})
	}
	return cmd
}

// checkStrategic refuses flags that mean nothing in the time-slotted game.
func checkStrategic(f *analysisFlags, contest analysis.Contest) error {
	switch {
	case contest.Attackers != 1:
		return errors.New("--agent, --p and --horizon are for Alice alone against Bob: leave out --attackers")
	case f.settings.Simulate:
		return errors.New("the game is solved exactly, so --simulate does not go with --agent, --p or --horizon")
	case contest.Cap == blocktree.NoCap:
		return errors.New("the game needs a cap: give a number, such as 3")
	}
	if err := contest.Validate(); err != nil {
		return err
	}
	game := f.game
	game.Alice = (1 - game.Bob) / 2 // any power that fits
	return game.Validate()
}
