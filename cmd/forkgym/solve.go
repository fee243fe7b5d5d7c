package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/aems2"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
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

// solution is what solve prints.
type solution struct {
	Task         string  `json:"task"`
	Method       string  `json:"method"`
	Lower        float64 `json:"lower"`
	Upper        float64 `json:"upper"`
	Estimate     bool    `json:"estimate"` // the bounds are sampled, not proven
	States       int     `json:"states"`
	Observations int     `json:"observations"`

	Honest *float64 `json:"honest,omitempty"` // what honest play gets in a protocol, or in rules that have one

	Nodes   int             `json:"nodes,omitempty"`
	Beliefs int             `json:"beliefs,omitempty"`
	Stop    controller.Stop `json:"stop,omitempty"`

	Stderr     *float64 `json:"stderr,omitempty"`
	Iterations *int     `json:"iterations,omitempty"`
	Bisections int      `json:"bisection_iterations,omitempty"`

	style figure.Style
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

func (f *solveFlags) solve(ctx context.Context, problem *baselines.Problem, bar *progress) (*solution, error) {
	model, ceiling, err := problem.Ceiling(ctx)
	if err != nil {
		return nil, err
	}
	game := problem.Config.Whole()
	s := &solution{
		Task: problem.Name(), Method: f.method, States: model.States(), Observations: model.Observations,
		Lower: model.Scale * ceiling.Lower, Upper: model.Scale * ceiling.Upper, style: figure.For(game),
	}
	hidden := s.Observations < s.States
	switch {
	case f.method == "aems2":
		err = f.searchRho(ctx, problem, s, bar)
	case f.method == "pomdp" && (hidden || !game.Defined()):
		err = f.solveController(ctx, problem, s, bar)
	case f.path != "" && hidden:
		err = errHiddenState
	default:
		err = f.tellCeiling(ctx, problem, s, ceiling)
	}
	if err != nil || !game.Defined() {
		return s, err
	}
	if honest, err := problem.Zero(ctx); err == nil {
		s.Honest = &honest
		s.story += fmt.Sprintf("honest\t%s\n", s.style.Digits(honest, 9))
	}
	return s, nil
}

func (f *solveFlags) tellCeiling(ctx context.Context, problem *baselines.Problem, s *solution, ceiling *vi.Solution) error {
	const apart = 1e-8 // ten times the solver's own gap
	policy, upper := "the best policy that sees the whole state", "proven"
	if ceiling.Upper-ceiling.Lower > apart*max(1, math.Abs(ceiling.Upper)) {
		policy = "the best policy that was found, which sees the whole state"
		upper = "proven. The bounds lie apart, since what can be earned depends on where chance leads: a better policy may exist"
	}
	s.story = fmt.Sprintf("lower\t%s, the exact %s of %s\nupper\t%s, %s\n", s.style.Digits(s.Lower, 9), s.style.Noun(), policy, s.style.Digits(s.Upper, 9), upper)
	if problem.Config.Rules != nil && s.Observations < s.States {
		s.story += "full view\tthese rules hide something: --method pomdp bounds what their observations allow\n"
	}
	if f.path == "" {
		return nil
	}
	table, _, err := problem.Best(ctx, baselines.ControllerSettings())
	if err != nil {
		return err
	}
	return f.save(problem, table, s, "by value iteration")
}

func (f *solveFlags) solveController(ctx context.Context, problem *baselines.Problem, s *solution, bar *progress) error {
	if f.limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.limit)
		defer cancel()
	}
	policy, found, err := problem.Best(ctx, controller.Settings{
		Gap: cmp.Or(f.gap, baselines.ControllerSettings().Gap), Beliefs: f.beliefs,
		Progress: func(now *controller.Solution) {
			bar.describe("%s %s to %s", s.style.Noun(), s.style.Value(now.Lower), s.style.Value(now.Upper))
			bar.update(now.Beliefs, f.beliefs)
		},
	})
	if err != nil {
		return err
	}
	s.Lower, s.Upper, s.Nodes, s.Beliefs, s.Stop = found.Lower, found.Upper, len(found.Controller), found.Beliefs, found.Stop
	s.story = fmt.Sprintf("lower\t%s, the exact %s of a controller with %d nodes\nupper\t%s, proven for every policy that sees only observations and rewards\nstopped\t%s\n",
		s.style.Digits(s.Lower, 7), s.style.Noun(), s.Nodes, s.style.Digits(s.Upper, 7), map[controller.Stop]string{
			controller.GapReached:  "the bounds are within --gap",
			controller.GridFull:    "at the limit of --beliefs: raise it for closer bounds",
			controller.TooLarge:    "a larger grid or controller could not be evaluated",
			controller.Interrupted: "early: this is the best so far",
		}[s.Stop])
	if f.path == "" {
		return nil
	}
	return f.save(problem, policy, s, fmt.Sprintf("with %d beliefs", s.Beliefs))
}

func (f *solveFlags) save(problem *baselines.Problem, policy agents.Finite, s *solution, how string) error {
	note := fmt.Sprintf("From forkgym solve --method %s, %s. Its %s is %s.", f.method, how, s.style.Noun(), s.style.Digits(s.Lower, 7))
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
