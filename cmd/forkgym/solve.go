package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/aems2"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/suggest"
)

// methodFlags lists the flags that belong to each method.
var methodFlags = map[string][]string{
	"mdp":   {"out"},
	"pomdp": {"gap", "beliefs", "time", "out"},
	"aems2": {"gap", "expansions", "seed", "lanes", "slots", "full"},
}

type solveFlags struct {
	method, path string
	gap          float64
	beliefs      int
	limit        time.Duration
	budget       aems2.Budget
	sample       *samplingFlags
}

func newSolve() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve",
		Short: "Bound the best that an attacker can do in a game",
		Long: `Bound the highest revenue of a game, or the figure of another --goal, by one of three methods:

  mdp    the ceiling: the optimum with the whole state in view
  pomdp  a controller's exact revenue, and a proven bound on all that observations
         allow; after Ctrl-C it reports and saves its best controller, if any
  aems2  an estimate of the same optimum, by the paper's Algorithm 1

In a protocol nothing is hidden, so mdp and pomdp give the same, and both take --out.
To see what the best policy does, give the same game to 'forkgym explain --agent mdp',
or give that command the file of --out.`,
		Example: "  forkgym solve --method mdp --task Deep\n  forkgym solve --method pomdp --task Fog --out fog.json\n  forkgym solve --protocol nakamoto --alice 35% --gamma1 0 --cap none\n  forkgym solve --method aems2 --alice 0.3 --bob 0.3 --cap 2",
		Args:    noArgs,
	}
	var f solveFlags
	defaults := baselines.ControllerSettings()
	cmd.Flags().StringVar(&f.method, "method", "mdp", "mdp, pomdp or aems2")
	cmd.Flags().StringVar(&f.path, "out", "", "save the controller or the table in this policy `file`")
	game := addGameFlags(cmd).allowNoCap()
	addSection(cmd, "The methods", func(flags *pflag.FlagSet) {
		flags.Float64Var(&f.gap, "gap", 0, fmt.Sprintf("stop once the bounds are this close (default %v for pomdp, %v for aems2)", defaults.Gap, benchmarks.DefaultGap))
		flags.IntVar(&f.beliefs, "beliefs", defaults.Beliefs, "pomdp: stop at this many beliefs")
		flags.DurationVar(&f.limit, "time", 0, "pomdp: stop after this long, such as 90s")
		flags.IntVar(&f.budget.Expansions, "expansions", baselines.SearchBudget().Expansions, "aems2: expansions for each decision")
	})
	f.sample = addSamplingFlags(cmd)
	out := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		problem, err := game.problem()
		if err = errors.Join(err, usage(f.check(cmd))); err != nil {
			return err
		}
		warnEnding(cmd, f.path, ".json")
		if f.path != "" {
			if f.method == "mdp" && !problem.Config.Whole().Defined() {
				return errHiddenState
			} else if err := files.CheckReplaceable(f.path, "forkgym-policy"); err != nil {
				return err
			}
		}
		bar := startProgress(cmd, "solving")
		var s *solution
		problem, err = game.settle(cmd.Context(), problem, bar, uncap.Ceiling)
		if err == nil {
			s, err = f.solve(cmd.Context(), problem, bar)
		}
		bar.stop()
		if err != nil {
			return err
		}
		if f.method == "pomdp" && s.Nodes == 0 {
			warnUnused(cmd, "nothing is hidden, so value iteration gives the answer", "gap", "beliefs", "time")
		}
		return out.printAbout(game.subject(problem), s, func(w io.Writer) {
			fmt.Fprintf(w, "size\t%d states, %d observations\n%s", s.States, s.Observations, s.story)
		})
	}
	return cmd
}

var errHiddenState = usage(errors.New("--out goes with --method pomdp here: a policy file reads observations, and mdp the whole state"))

func (f *solveFlags) check(cmd *cobra.Command) error {
	f.method = strings.ToLower(f.method)
	own, ok := methodFlags[f.method]
	if !ok {
		return suggest.Unknown("method", f.method, slices.Sorted(maps.Keys(methodFlags)))
	}
	for _, method := range []string{"pomdp", "aems2"} {
		for _, name := range methodFlags[method] {
			if cmd.Flags().Changed(name) && !slices.Contains(own, name) {
				return fmt.Errorf("--%s goes with --method %s, not %s", name, method, f.method)
			}
		}
	}
	if err := checkGap(f.gap); err != nil && cmd.Flags().Changed("gap") {
		return err
	}
	if f.beliefs < 1 || f.budget.Expansions < 1 || f.limit < 0 {
		return errors.New("--beliefs, --expansions and --time must be above 0")
	}
	return nil
}

func checkGap(gap float64) error {
	if !(gap >= 1e-9 && gap < 1) {
		return fmt.Errorf("--gap is %v: it must be from 1e-9 to below 1", gap)
	}
	return nil
}
