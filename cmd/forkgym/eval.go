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
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/sweep"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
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
		return out.printAbout(game.subject(problem), result, func(w io.Writer) { printRows(w, resultRows(problem.Config.Whole(), result)) })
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
		fmt.Fprintf(w, "task\tcustom: %s\nagent\tsm1\nrevenue\t%.6f, by Eyal and Sirer's formula\n", setup.DescribeFixed(game, setup.Parameter{}, true), revenue)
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
