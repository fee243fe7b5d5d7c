package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func newAnalyze() *cobra.Command {
	cmd := group("analyze", "Work out when selfish mining pays, and how it shows",
		"  forkgym analyze threshold --attackers 3 --cap 4\n  forkgym analyze revenue --power 0.22,0.22 --cap 4")
	cmd.AddCommand(newAnalyzeRevenue(), newAnalyzeThreshold(), newAnalyzeDelay(), newAnalyzeEstimate())
	return cmd
}

// tieShares are the parameters that say how ties are broken.
var tieShares = []string{"gamma1", "gamma2", "theta1", "theta2"}

// shareList is a flag of shares with commas between them.
type shareList []float64

func (l *shareList) Type() string { return "shares" }
func (l *shareList) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.6g", []float64(*l)), "[]"), " ", " and ")
}

func (l *shareList) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		var s share
		if err := s.Set(part); err != nil {
			return err
		}
		*l = append(*l, float64(s))
	}
	return nil
}

// analysisFlags are what the analyze commands share.
type analysisFlags struct {
	*output
	game     mining.Params // holds the cap and the ties, under the game's names and defaults
	settings analysis.Settings
	seed     *uint64
}

// addAnalysisFlags adds the cap, then the command's own flags, then those for a simulation.
func addAnalysisFlags(cmd *cobra.Command, own func(game *mining.Params)) *analysisFlags {
	f, flags := &analysisFlags{game: mining.Default()}, cmd.Flags()
	cmd.Args, flags.SortFlags = noArgs, false
	flags.Var((*capFlag)(&f.game.Cap), "cap", "most unpublished blocks that an attacker may hold, or none")
	own(&f.game)
	flags.BoolVar(&f.settings.Simulate, "simulate", false, "simulate even where there is an exact answer")
	f.settings.Blocks = analysis.DefaultBlocks
	flags.Var((*count)(&f.settings.Blocks), "blocks", "about how many blocks a simulation mines, such as 1e8")
	f.seed, f.output = seedFlag(cmd), addOutput(cmd)
	return f
}

func (f *analysisFlags) ties() blocktree.Ties {
	return blocktree.Ties{Gamma: [2]float64{f.game.Gamma1, f.game.Gamma2}, Theta: [2]float64{f.game.Theta1, f.game.Theta2}}
}

// addNetworkFlags adds the flags of a command that is given every attacker's power.
func addNetworkFlags(cmd *cobra.Command) (f *analysisFlags, network func() analysis.Network) {
	var power shareList
	f = addAnalysisFlags(cmd, func(game *mining.Params) {
		cmd.Flags().Var(&power, "power", "each attacker's hash power, such as 0.22,0.22 (required)")
		parameterFlags(cmd.Flags(), game, tieShares...)
	})
	_ = cmd.MarkFlagRequired("power") // it exists
	return f, func() analysis.Network { return analysis.Network{Power: power, Cap: f.game.Cap, Ties: f.ties()} }
}

// analyze checks the input, and then works under a progress bar.
func analyze[T any](f *analysisFlags, invalid error, work func(analysis.Settings) (T, error)) (result T, err error) {
	if err := errors.Join(invalid, f.settings.Validate()); err != nil {
		return result, usage(err)
	}
	bar := startProgress(f.cmd, "analyzing")
	defer bar.stop()
	f.settings.Seed, f.settings.Progress = *f.seed, bar.update
	return work(f.settings)
}

// printAbout prints a result with the network that it is about, which the named flags make up.
func (f *analysisFlags) printAbout(names []string, result any, table func(w io.Writer)) error {
	game, words, defaults := map[string]any{}, []string{}, []string{}
	for _, name := range names {
		flag := f.cmd.Flag(name)
		text := flag.Value.String()
		switch number, err := strconv.Atoi(text); {
		case flag.Value.Type() == "share" || flag.Value.Type() == "shares":
			game[name] = flag.Value // with all of its digits
		case err == nil:
			game[name] = number
		default:
			game[name] = text
		}
		words = append(words, name+" "+text)
		if note := analysisDefaults[name]; note != "" && !flag.Changed {
			defaults = append(defaults, fmt.Sprintf("%s %s: %s", name, text, note))
		}
	}
	return f.print(joined{result, map[string]any{"game": game}}, func(w io.Writer) {
		table(w)
		fmt.Fprintf(w, "\ngame\t%s\n", strings.Join(words, ", "))
		for _, note := range defaults {
			fmt.Fprintf(w, "default\t%s\n", note)
		}
	})
}

// analysisDefaults explains the defaults that decide an answer.
var analysisDefaults = map[string]string{
	"cap":    "no attacker may hide more blocks; Eyal and Sirer's attacker has --cap none",
	"gamma1": "in a tie with Henry, that share of the others picks the first attacker's branch",
}

// networkNames returns the names of the flags that make up a network: some of its own, the cap and the tie shares.
func networkNames(own ...string) []string {
	return slices.Concat(own, []string{"cap"}, tieShares)
}

// percent writes a share, with its 95% interval unless it is exact.
func percent(value, stderr float64, exact bool) string {
	if exact {
		return fmt.Sprintf("%.3f%%", 100*value)
	}
	return fmt.Sprintf("%.3f%% ± %.3f", 100*value, 100*analysis.Interval*stderr)
}

func exactness(exact bool) string {
	if exact {
		return "exact"
	}
	return "simulated, 95% interval"
}

// attackerName names one of several attackers.
func attackerName(i, attackers int) string {
	if attackers <= 2 {
		return [...]string{"Alice", "Bob"}[i]
	}
	return fmt.Sprintf("attacker %d", i+1)
}
