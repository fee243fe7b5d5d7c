package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/aems2"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/suggest"
)

// methodFlags lists the flags that belong to each method.
var methodFlags = map[string][]string{
	"mdp":   nil,
	"pomdp": {"gap", "beliefs", "time", "out"},
	"aems2": {"gap", "expansions", "seed", "lanes", "slots", "full"},
}

// solution is what solve prints.
type solution struct {
	Task         string  `json:"task"`
	Method       string  `json:"method"`
	Lower        float64 `json:"lower"`
	Upper        float64 `json:"upper"`
	Estimate     bool    `json:"estimate"` // the bounds are sampled, not proven
	States       int     `json:"states"`
	Observations int     `json:"observations"`

	Nodes   int             `json:"nodes,omitempty"`
	Beliefs int             `json:"beliefs,omitempty"`
	Stop    controller.Stop `json:"stop,omitempty"`

	Stderr     *float64 `json:"stderr,omitempty"`
	Iterations *int     `json:"iterations,omitempty"`
	Bisections int      `json:"bisection_iterations,omitempty"`

	story string // the table's last rows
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
		Short: "Bound the highest revenue of a game",
		Long: `Bound the highest revenue of a game, by one of three methods:

  mdp    the ceiling: the optimum with the whole state in view
  pomdp  a controller's exact revenue, and a proven bound on all that observations
         allow; after Ctrl-C it reports and saves its best controller, if any
  aems2  an estimate of the same optimum, by the paper's Algorithm 1

To see what the best policy does, give the same game to 'forkgym explain --agent mdp',
or give that command the file of --out.`,
		Example: "  forkgym solve --method mdp --task Deep\n  forkgym solve --method pomdp --task Fog --out fog.json\n  forkgym solve --method aems2 --alice 0.3 --bob 0.3 --cap 2",
		Args:    noArgs,
	}
	var f solveFlags
	defaults := baselines.ControllerSettings()
	cmd.Flags().StringVar(&f.method, "method", "mdp", "mdp, pomdp or aems2")
	game := addGameFlags(cmd).allowNoCap()
	addSection(cmd, "The methods", func(flags *pflag.FlagSet) {
		flags.Float64Var(&f.gap, "gap", 0, fmt.Sprintf("stop once the bounds are this close (default %v for pomdp, %v for aems2)", defaults.Gap, benchmarks.DefaultGap))
		flags.IntVar(&f.beliefs, "beliefs", defaults.Beliefs, "pomdp: stop at this many beliefs")
		flags.DurationVar(&f.limit, "time", 0, "pomdp: stop after this long, such as 90s")
		flags.StringVar(&f.path, "out", "", "pomdp: save the controller in this policy `file`")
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
		bar := startProgress(cmd, "solving")
		var s *solution
		if problem, err = game.settle(cmd.Context(), problem, bar, uncap.Ceiling); err == nil {
			s, err = f.solve(cmd.Context(), problem, bar)
		}
		bar.stop()
		if err != nil {
			return err
		}
		return out.printAbout(game.subject(problem), s, func(w io.Writer) {
			fmt.Fprintf(w, "size\t%d states, %d observations\n%s", s.States, s.Observations, s.story)
		})
	}
	return cmd
}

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

func (f *solveFlags) solve(ctx context.Context, problem *baselines.Problem, bar *progress) (*solution, error) {
	if f.path != "" {
		if err := files.CheckReplaceable(f.path, "forkgym-policy"); err != nil {
			return nil, err
		}
	}
	game, ceiling, err := problem.Solve(ctx)
	if err != nil {
		return nil, err
	}
	s := &solution{Task: problem.Name(), Method: f.method, States: game.Model.States(), Observations: game.Model.Observations}
	switch f.method {
	case "pomdp":
		return s, f.solveController(ctx, problem, s, bar)
	case "aems2":
		return s, f.searchRho(ctx, problem, s, bar)
	}
	s.Lower, s.Upper = ceiling.Lower, ceiling.Upper
	s.story = fmt.Sprintf("lower\t%.9f, the exact revenue of the best policy that sees the whole state\nupper\t%.9f, proven\n", s.Lower, s.Upper)
	return s, nil
}

func (f *solveFlags) solveController(ctx context.Context, problem *baselines.Problem, s *solution, bar *progress) error {
	if f.limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.limit)
		defer cancel()
	}
	policy, found, err := problem.SolveController(ctx, controller.Settings{
		Gap: cmp.Or(f.gap, baselines.ControllerSettings().Gap), Beliefs: f.beliefs,
		Progress: func(now *controller.Solution) {
			bar.describe("revenue %.6f to %.6f", now.Lower, now.Upper)
			bar.update(now.Beliefs, f.beliefs)
		},
	})
	if err != nil {
		return err
	}
	s.Lower, s.Upper, s.Nodes, s.Beliefs, s.Stop = found.Lower, found.Upper, len(policy), found.Beliefs, found.Stop
	s.story = fmt.Sprintf("lower\t%.7f, the exact revenue of a controller with %d nodes\nupper\t%.7f, proven for every policy that sees only observations and rewards\nstopped\t%s\n",
		s.Lower, s.Nodes, s.Upper, map[controller.Stop]string{
			controller.GapReached:  "the bounds are within --gap",
			controller.GridFull:    "at the limit of --beliefs: raise it for closer bounds",
			controller.TooLarge:    "a larger grid or controller could not be evaluated",
			controller.Interrupted: "early: this is the best so far",
		}[s.Stop])
	if f.path == "" {
		return nil
	}
	note := fmt.Sprintf("From forkgym solve --method pomdp, with %d beliefs. Its revenue is %.7f.", s.Beliefs, s.Lower)
	return (&agents.File{Game: problem.Config.Game, World: problem.Config.World, Notes: note, Policy: policy}).Save(f.path)
}

func (f *solveFlags) searchRho(ctx context.Context, problem *baselines.Problem, s *solution, bar *progress) error {
	sampling, err := f.sample.sampling()
	if err != nil {
		return err
	}
	e, err := benchmarks.SearchRho(ctx, problem, benchmarks.SearchSettings{
		Gap: cmp.Or(f.gap, benchmarks.DefaultGap), Budget: f.budget, Sampling: sampling, Progress: bar.update,
	})
	if err != nil {
		return err
	}
	s.Lower, s.Upper, s.Estimate, s.Stderr, s.Iterations, s.Bisections = e.Lower, e.Upper, true, &e.Stderr, &e.Iterations, e.Bisections
	s.story = fmt.Sprintf("estimate\t%.6f to %.6f, from samples with standard error %.6f: not a proven bound\niterations\t%d, where plain bisection takes %d: %.1f%% saved\n",
		e.Lower, e.Upper, e.Stderr, e.Iterations, e.Bisections, 100*e.Saving())
	return nil
}
