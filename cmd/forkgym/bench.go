package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
)

func init() { commands = append(commands, newBench) }

func newBench() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Score the baselines on the suite",
		Long: `Score the baselines on the suite, or on the tasks or the game that you name.

Revenue is Alice's long-run share of the blocks. A score of 0 is her fair
share, and 1 is what she would earn if she saw Bob's hidden chain.`,
		Example: "  forkgym bench\n  forkgym bench --task Rivals,Fog --agent bsm,qmdp --full",
		Args:    cobra.NoArgs,
	}
	names := cmd.Flags().StringSlice("agent", baselines.Names(), "the `names` of the agents to score")
	game, sample, out := addGameFlags(cmd), addSamplingFlags(cmd), addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		problems, err := game.problems()
		if err != nil {
			return err
		}
		if len(problems) == 0 {
			for _, task := range env.Tasks() {
				problems = append(problems, baselines.NewProblem(task))
			}
		}
		var jobs []benchmarks.Job
		for _, problem := range problems {
			for _, name := range *names {
				agent, err := baselines.Lookup(name)
				if err != nil {
					return usage(err)
				}
				jobs = append(jobs, benchmarks.Job{Problem: problem, Agent: agent})
			}
		}
		sampling, err := sample.sampling()
		if err != nil {
			return err
		}
		bar := startProgress(cmd, "scoring")
		results, err := benchmarks.Run(cmd.Context(), jobs, benchmarks.Settings{Sampling: sampling, Progress: bar.update})
		bar.stop()
		if err != nil {
			return err
		}
		return out.print(results, func(w io.Writer) { printResults(w, results) })
	}
	return cmd
}

func printResults(w io.Writer, results []benchmarks.Result) {
	fmt.Fprintln(w, "task\tagent\trevenue\tstderr\t  score\tcounted")
	for _, r := range results {
		stderr, counted := "exact", "-"
		if !r.Exact {
			stderr, counted = fmt.Sprintf("%.6f", r.Stderr), fmt.Sprintf("%.4f", r.Sample.Count)
		}
		fmt.Fprintf(w, "%s\t%s\t%.6f\t%s\t%7s\t%s\n", r.Task, agentLabel(r), r.Revenue, stderr, optional("%.3f", r.Score), counted)
	}
}

func agentLabel(r benchmarks.Result) string {
	if r.FullView {
		return r.Agent + " (full view)"
	}
	return r.Agent
}
