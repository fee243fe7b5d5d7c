package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/analysis"
)

func newAnalyzeRevenue() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "revenue",
		Short: "What basic selfish mining earns, and how many honest blocks it orphans",
		Long: `Work out each miner's long-run share of the blocks when all attackers play basic
selfish mining. Henry, who is all honest miners, has the rest of the power.`,
		Example: "  forkgym analyze revenue --power 0.22,0.22 --cap 4\n  forkgym analyze revenue --power 10%,15%,20% --cap none",
	}
	f, network := addNetworkFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		n := network()
		r, err := analyze(f, n.Validate(), func(s analysis.Settings) (analysis.Revenue, error) { return n.Revenue(cmd.Context(), s) })
		if err != nil {
			return err
		}
		return f.printAbout(networkNames("power"), r, func(w io.Writer) {
			fmt.Fprintln(w, "miner\tpower\trevenue")
			for i, power := range r.Power {
				name := "Henry"
				if i < len(n.Power) {
					name = attackerName(i, len(n.Power))
				}
				fmt.Fprintf(w, "%s\t%.6g%%\t%s\n", name, 100*power, percent(r.Shares[i], r.Stderr[i], r.Exact))
			}
			fmt.Fprintf(w, "\nHenry's orphan ratio is %s (%s).\n", percent(r.OrphanRatio, r.OrphanStderr, r.Exact), exactness(r.Exact))
		})
	}
	return cmd
}

func newAnalyzeDelay() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "delay",
		Short: "How long until basic selfish mining pays",
		Long: `Work out after how many periods of difficulty adjustment an attacker has earned
more than honest mining would have paid. All attackers start together.

Days are 14 to a period. The clock shows more, since orphans slow the chain down
until the difficulty falls. --simulate plays out Bitcoin's retargets in place of
the formula.`,
		Example: "  forkgym analyze delay --power 0.22,0.22 --cap 4\n  forkgym analyze delay --power 25.5% --cap none --simulate",
	}
	f, network := addNetworkFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		n := network()
		delays, err := analyze(f, n.Validate(), func(s analysis.Settings) (analysis.Delays, error) { return n.Delays(cmd.Context(), s) })
		if err != nil {
			return err
		}
		return f.printAbout(networkNames("power"), delays, func(w io.Writer) {
			for i, d := range delays.Attackers {
				fmt.Fprintf(w, "%s\t%s\n", attackerName(i, len(n.Power)), describeDelay(d, delays))
			}
		})
	}
	return cmd
}

func describeDelay(d analysis.Delay, all analysis.Delays) string {
	text, never := "never profits", "never"
	if all.Simulated > 0 {
		text, never = fmt.Sprintf("does not profit within the %d periods simulated", all.Simulated), fmt.Sprint("over ", all.Simulated)
	}
	if d.Periods != nil {
		text = fmt.Sprintf("profits after %d periods: %d days, or %.1f by the clock", *d.Periods, *d.Days, *d.ElapsedDays)
	}
	switch {
	case all.Exact || d.Earliest == nil:
		return text
	case d.Latest == nil:
		return fmt.Sprintf("%s (%s: %d periods to %s)", text, exactness(false), *d.Earliest, never)
	}
	return fmt.Sprintf("%s (%s: %d to %d periods)", text, exactness(false), *d.Earliest, *d.Latest)
}
