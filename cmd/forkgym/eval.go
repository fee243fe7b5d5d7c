package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/sweep"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func newEval() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "eval --agent NAME|FILE",
		Short: "Score one agent on one game",
		Long: `Score one agent on one game: exactly if it is a table or a controller, and
otherwise by sampling. Unless you name a game, a file is played on its own, and
a built-in agent on Rivals-v0. A file for rules of your own needs them as --game.
On a protocol it also tells her pay, the orphans, and the reorgs by depth.

Built-in agents:
` + listAgents() + "\n  sm1         Eyal and Sirer's formula for bsm without a cap, if Alice is alone",
		Example: "  forkgym eval --agent bsm --task Fog\n  forkgym eval --agent qmdp --alice 25% --bob 1/3 --cap 4\n  forkgym eval --agent mdp --protocol nakamoto --alice 33% --goal reorgs\n  forkgym eval --agent policy.json",
		Args:    noArgs,
	}
	name := cmd.Flags().String("agent", "", "a built-in agent's `name`, or a policy file or checkpoint")
	_ = cmd.MarkFlagRequired("agent")
	game, sample := addGameFlags(cmd).allowNoCap(), addSamplingFlags(cmd)
	force := cmd.Flags().Bool("sample", false, "sample even an agent that could be solved exactly")
	out := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		sampling, err := sample.sampling()
		if err != nil {
			return err
		}
		if strings.EqualFold(*name, sweep.SM1Name) {
			sample.warnExact()
			return evalSM1(cmd, game, out)
		}
		job, err := findAgent(*name)
		if err != nil {
			return err
		}
		problem, err := game.problemOr(job.Problem)
		if err != nil {
			return err
		}
		bar := startProgress(cmd, "scoring")
		problem, result, err := score(cmd.Context(), game, problem, job.Agent, benchmarks.Settings{Sampling: sampling, Sample: *force}, bar)
		bar.stop()
		if err != nil {
			return err
		}
		if result.Exact {
			sample.warnExact()
		}
		return out.printAbout(game.subject(problem), result, func(w io.Writer) { printResult(w, problem.Config.Whole(), result) })
	}
	return cmd
}

// evalSM1 works out Eyal and Sirer's formula. It knows no Bob, so he is absent unless the game names him.
func evalSM1(cmd *cobra.Command, flags *gameFlags, out *output) error {
	warnUnused(cmd, "sm1 is a formula, and has no cap", "sample", "horizon")
	if !flags.noCap() {
		warnUnused(cmd, "sm1 is a formula, and has no cap", "cap")
	}
	if typed := cmd.Flags().Changed; !typed("task") && !typed("game") && !typed("protocol") && !typed("opponent") && !typed("bob") {
		_ = cmd.Flags().Set("bob", "0")
	}
	problem, err := flags.problem()
	if err != nil {
		return err
	}
	game := problem.Config.Whole()
	revenue, err := sweep.SM1Revenue(cmd.Context(), game)
	if err != nil {
		return usage(err)
	}
	result := benchmarks.Result{
		Task: "custom", Agent: sweep.SM1Name, Revenue: revenue, Exact: true, Method: benchmarks.Exact, Rivals: &benchmarks.Rivals{Henry: 1 - revenue},
	}
	return out.print(joined{result, map[string]any{"game": setup.Uncapped(game)}}, func(w io.Writer) {
		fmt.Fprintf(w, "task\tcustom: %s\nagent\tsm1\nrevenue\t%.6f, by Eyal and Sirer's formula\n", setup.DescribeUncapped(game), revenue)
	})
}

// score evaluates an agent. With --cap none, both its figure and the ceiling must settle.
func score(ctx context.Context, game *gameFlags, problem *baselines.Problem, agent baselines.Baseline, settings benchmarks.Settings, bar *progress) (*baselines.Problem, benchmarks.Result, error) {
	if !game.noCap() {
		settings.Progress = bar.update
		result, err := benchmarks.EvaluateBaseline(ctx, problem, agent, settings)
		if err != nil {
			return nil, result, err
		}
		return problem, result, game.tryLargerCap(ctx, problem)
	}
	var last benchmarks.Result
	problem, err := game.settle(ctx, problem, bar, func(ctx context.Context, p *baselines.Problem) ([]uncap.Answer, error) {
		ceiling, err := uncap.Ceiling(ctx, p)
		if err != nil {
			return nil, err
		}
		result, err := benchmarks.EvaluateBaseline(ctx, p, agent, settings)
		if err != nil {
			return nil, err
		}
		last = result
		return append(ceiling, uncap.Answer{Value: result.Figure(), Stderr: result.Stderr}), nil
	})
	return problem, last, err
}

func listAgents() string {
	var lines []string
	for _, b := range baselines.All() {
		lines = append(lines, fmt.Sprintf("  %-11s %s", b.Name, b.Summary))
	}
	return strings.Join(lines, "\n")
}

// findAgent reads --agent as a built-in agent's name or else as a path.
// Only a file's job has a problem: its own.
func findAgent(name string) (benchmarks.Job, error) {
	agent, unknown := baselines.Lookup(name)
	if unknown == nil {
		return benchmarks.Job{Agent: agent}, nil
	}
	if strings.EqualFold(name, sweep.SM1Name) && !isPath(name) {
		return benchmarks.Job{}, usage(errors.New("sm1 is a formula, which only eval and sweep work out: bsm plays the same strategy, up to the cap"))
	} else if !isPath(name) {
		return benchmarks.Job{}, usage(fmt.Errorf("%w, or give a file's path", unknown))
	}
	return benchmarks.FileJob(name)
}

const tooShort = "the sample is too short for this game: its start may bias the revenue by more than the standard error. Raise --slots"

func printResult(w io.Writer, game env.Game, r benchmarks.Result) {
	style := figure.For(game)
	fmt.Fprintf(w, "agent\t%s\n", agentLabel(r))
	switch {
	case !r.Exact:
		fmt.Fprintf(w, "%s\t%s, standard error %s, by %s\n", style.Noun(), style.Value(r.Figure()), style.Error(r.Stderr), r.Method)
		fmt.Fprintf(w, "counted\t%s, standard error %s, in %d lanes of %d slots\n", style.Value(r.Sample.Count), style.Error(r.Sample.CountStderr), r.Sample.Lanes, r.Sample.Slots)
		if r.Sample.TooShort {
			fmt.Fprintf(w, "warning\t%s\n", tooShort)
		}
	case game.Defined():
		fmt.Fprintf(w, "%s\t%s, exact\n", style.Noun(), style.Value(r.Figure()))
	default:
		fmt.Fprintf(w, "revenue\t%.6f, exact (other attackers %.6f, Henry %.6f)\n", r.Revenue, r.Rivals.Bob, r.Rivals.Henry)
	}
	fmt.Fprintf(w, "score\t%s\n", describeScore(game, r))
	if r.Gap != nil {
		fmt.Fprintf(w, "gap\t%s, to the proven bound of %s\n", style.Value(*r.Gap), style.Value(r.Figure()+*r.Gap))
	}
	if r.Coerced > 0 {
		fmt.Fprintf(w, "coerced\t%.3g%% of the actions\n", 100*r.Coerced)
	}
	if !style.Share() && r.Share() != nil {
		fmt.Fprintf(w, "revenue\t%.6f, her share of the rewards\n", r.Revenue)
	}
	if r.Effects != nil {
		printEffects(w, game, r.Effects)
	}
}

func describeScore(game env.Game, r benchmarks.Result) string {
	if r.Ceiling == nil {
		return "none: the game is too large to find its ceiling"
	}
	ceiling, zero := figure.For(game).Value(*r.Ceiling), "her fair share"
	if game.Defined() {
		zero = "honest play"
	}
	if rules := game.Rules; rules != nil {
		if _, known := rules.Honest(rules.Observe(0)); !known {
			return "none: the rules have no honest play to count from. The ceiling is " + ceiling
		}
	}
	if r.Score == nil {
		return fmt.Sprintf("none: the ceiling, %s, is no higher than %s", ceiling, zero)
	}
	return fmt.Sprintf("%.3f, from %s (0) to the ceiling %s (1)", *r.Score, zero, ceiling)
}

// printEffects tells what a policy does to a chain. A user's rules need be none, and get only what they have.
func printEffects(w io.Writer, game env.Game, e *rules.Effects) {
	step := "step"
	if game.Rules == nil {
		step = "block mined"
		fmt.Fprintf(w, "pay\t%.6g block rewards for each block mined, until the difficulty adjusts; her power is %.6g\n", e.Pay, game.Seat.Alice)
		fmt.Fprintf(w, "orphans\t%.6f of the blocks mined\n", max(*e.Orphans, 0))
	} else if game.Goal().Name != rules.Reward {
		fmt.Fprintf(w, "pay\t%.6g for each step\n", e.Pay)
	}
	label := "reorgs"
	if len(e.Reorgs) == 0 && game.Rules == nil {
		fmt.Fprintf(w, "%s\tnone\n", label)
	}
	for _, reorg := range e.Reorgs {
		fmt.Fprintf(w, "%s\tof %2d or more: %-11.6g for each %s, or once in %s\n", label, reorg.Depth, reorg.Rate, step, figure.Count(1/reorg.Rate))
		label = ""
	}
}
