package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
)

func newEval() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "eval --agent NAME|FILE",
		Short: "Score one agent on one game",
		Long: `Score one agent on one game: exactly if it is a table or a controller, and
otherwise by sampling. Unless you name a game, a file is played on its own, and
a built-in agent on Rivals-v0.

Built-in agents:
` + listAgents(),
		Example: "  forkgym eval --agent bsm --task Fog\n  forkgym eval --agent qmdp --alice 25% --bob 1/3 --cap 4\n  forkgym eval --agent policy.json",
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
		return out.printAbout(game.subject(problem), result, func(w io.Writer) { printResult(w, result) })
	}
	return cmd
}

// score evaluates an agent. With --cap none, both its revenue and the ceiling must settle.
func score(ctx context.Context, game *gameFlags, problem *baselines.Problem, agent baselines.Baseline, settings benchmarks.Settings, bar *progress) (*baselines.Problem, benchmarks.Result, error) {
	if !game.noCap() {
		settings.Progress = bar.update
		result, err := benchmarks.EvaluateBaseline(ctx, problem, agent, settings)
		return problem, result, err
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
		return append(ceiling, uncap.Answer{Revenue: result.Revenue, Stderr: result.Stderr}), nil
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
	if !isPath(name) {
		return benchmarks.Job{}, usage(fmt.Errorf("%w, or give a file's path", unknown))
	}
	return benchmarks.FileJob(name)
}

const tooShort = "the sample is too short for this game: its start may bias the revenue by more than the standard error. Raise --slots"

func printResult(w io.Writer, r benchmarks.Result) {
	fmt.Fprintf(w, "agent\t%s\n", agentLabel(r))
	if r.Exact {
		fmt.Fprintf(w, "revenue\t%.6f, exact (other attackers %.6f, Henry %.6f)\n", r.Revenue, r.Rivals.Bob, r.Rivals.Henry)
	} else {
		fmt.Fprintf(w, "revenue\t%.6f, standard error %.6f, by %s\n", r.Revenue, r.Stderr, r.Method)
		fmt.Fprintf(w, "counted\t%.6f, standard error %.6f, in %d lanes of %d slots\n", r.Sample.Count, r.Sample.CountStderr, r.Sample.Lanes, r.Sample.Slots)
		if r.Sample.TooShort {
			fmt.Fprintf(w, "warning\t%s\n", tooShort)
		}
	}
	switch {
	case r.Ceiling == nil:
		fmt.Fprintln(w, "score\tnone: the game is too large to find its ceiling")
	case r.Score == nil:
		fmt.Fprintf(w, "score\tnone: the ceiling, %.6f, is no higher than her fair share\n", *r.Ceiling)
	default:
		fmt.Fprintf(w, "score\t%.3f, from her fair share (0) to the ceiling %.6f (1)\n", *r.Score, *r.Ceiling)
	}
	if r.Gap != nil {
		fmt.Fprintf(w, "gap\t%.6f, to the proven bound of %.6f\n", *r.Gap, r.Revenue+*r.Gap)
	}
	if r.Coerced > 0 {
		fmt.Fprintf(w, "coerced\t%.3g%% of the actions\n", 100*r.Coerced)
	}
}
