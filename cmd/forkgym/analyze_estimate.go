package main

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/sighting"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// estimate is the answer of analyze estimate.
type estimate struct {
	sighting.Finding
	Attack   *bool     `json:"attack"`             // nil if there are orphans, and no natural ratio to judge them by
	Uncapped *estimate `json:"uncapped,omitempty"` // where the default cap moves the answer
}

func newAnalyzeEstimate() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "estimate",
		Short: "A lone attacker's hash power, from the orphans that he causes",
		Long: `Estimate the hash power of a lone basic selfish miner, Bob, from the share of the
honest miners' blocks that are orphaned. Counts give an interval too. Delay orphans
blocks as well: say how many with --natural, or Bob is blamed for them all.`,
		Example: "  forkgym analyze estimate --blocks 10000 --orphans 450 --natural 1%\n  forkgym analyze estimate --orphan-ratio 12.9% --cap 2",
	}
	var seen sighting.Sighting
	var orphans count
	flags := cmd.Flags()
	f := addAnalysisFlags(cmd, func(game *mining.Params) {
		shareVar(flags, &seen.Ratio, "orphan-ratio", "share of the honest miners' blocks that are orphaned")
		flags.Var(&orphans, "orphans", "in its place: how many of their --blocks were orphaned")
		shareVar(flags, &seen.Natural, "natural", "share of blocks that delay alone orphans, as before the attack")
		shareVar(flags, &game.Gamma2, "gamma2", "share of honest power that picks Bob's branch in a tie")
	})
	flags.Lookup("blocks").Usage = "with --orphans, the blocks that honest miners found, orphans too; otherwise about how many a simulation mines"
	judged := func(found sighting.Finding) estimate {
		if found.Attack && !flags.Changed("natural") {
			return estimate{Finding: found}
		}
		return estimate{Finding: found, Attack: &found.Attack}
	}

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		counted := flags.Changed("orphans")
		if counted == flags.Changed("orphan-ratio") || counted && !flags.Changed("blocks") {
			return usage(errors.New("give either --orphan-ratio, or --blocks and --orphans, as in '" + firstExample(cmd) + "'"))
		}
		if counted {
			seen.Blocks, f.settings.Blocks = f.settings.Blocks, 0
			if seen.Blocks < 1 || orphans < 0 || int64(orphans) > seen.Blocks {
				return usage(fmt.Errorf("there cannot be %d orphans among %d blocks: count the orphans among the blocks too", orphans, seen.Blocks))
			}
			seen.Ratio = float64(orphans) / float64(seen.Blocks)
		}
		e, err := analyze(f, nil, func(s analysis.Settings) (estimate, error) {
			found, err := seen.Estimate(cmd.Context(), f.game.Cap, f.game.Gamma2, s)
			e := judged(found)
			if flags.Changed("cap") {
				return e, err
			}
			uncapped, failure := seen.Estimate(cmd.Context(), blocktree.NoCap, f.game.Gamma2, analysis.Settings{})
			if failure == nil && errors.Is(err, analysis.ErrNoBob) {
				err = fmt.Errorf("%w: try --cap none", err)
			}
			if failure == nil && math.Abs(uncapped.Bob-e.Bob) >= 0.0005+analysis.Interval*e.Stderr {
				e.Uncapped = new(judged(uncapped))
			}
			return e, err
		})
		if errors.Is(err, analysis.ErrNoBob) {
			return usage(err)
		} else if err != nil {
			return err
		}
		return f.printAbout([]string{"cap", "gamma2", "natural"}, e, e.write)
	}
	return cmd
}

func (e estimate) write(w io.Writer) {
	switch {
	case e.Attack == nil:
		fmt.Fprintf(w, "If one attacker caused all of these orphans, he has %s.\n", power(e.Finding))
	case *e.Attack:
		fmt.Fprintf(w, "There are more orphans than delay explains. If one attacker caused the rest, he has %s.\n", power(e.Finding))
	case e.High != nil:
		fmt.Fprintf(w, "The data show no attack: delay and chance explain these orphans. An attacker with up to %.1f%% of the power could have gone unseen.\n", 100**e.High)
		return
	default:
		fmt.Fprintln(w, "The data show no attack: there are no more orphans than delay explains.")
	}
	if e.Uncapped != nil {
		fmt.Fprintf(w, "That is if he hides at most %d blocks. Without a cap he has %s.\n", mining.Default().Cap, power(e.Uncapped.Finding))
	}
	if e.Attack == nil {
		fmt.Fprintln(w, "Delay alone can explain them, if it orphans as many: give its share as --natural.")
	}
	if e.High == nil {
		fmt.Fprintln(w, "The ratio is taken as certain: give --blocks and --orphans for an interval.")
	}
}

func power(found sighting.Finding) string {
	text := fmt.Sprintf("%.1f%% of the power", 100*found.Bob)
	switch {
	case found.High != nil:
		return fmt.Sprintf("%s (95%% interval: %.1f%% to %.1f%%)", text, 100**found.Low, 100**found.High)
	case !found.Exact:
		return fmt.Sprintf("%s (simulated, ± %.2f)", text, 100*analysis.Interval*found.Stderr)
	}
	return text
}
