package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
)

func newBench() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Score the baselines, or your agents, on the suite",
		Long: `Score the baselines on a suite, or on the tasks or the game that you name.
A policy file, a checkpoint or an ONNX model is scored on its own game.

Revenue is Alice's long-run share of the blocks. A score of 0 is her fair
share, and 1 is what she would earn if she saw Bob's hidden chain. The gap
is the task's proven upper bound less the revenue: no agent can do better by more.
In a protocol, 0 is honest play, and the score and the gap refer to the goal's value.

With --full --out, each result is added to a result file for the leaderboard as
soon as it is known. The same command goes on after an interruption.`,
		Example: `  forkgym bench
  forkgym bench --suite frontier,protocols
  forkgym bench --task Rivals,Fog --agent bsm,qmdp --full
  forkgym bench --full --out result.json --name my-dqn --agent fog.msgpack,duel.msgpack`,
		Args: noArgs,
	}
	names := baselines.Names()
	listFlag(cmd.Flags(), &names, "agent", "built-in agents' `names`, policy files, checkpoints or ONNX models")
	listFlag(cmd.Flags(), &[]string{"paper"}, "suite", "the tasks to play: paper, frontier, protocols, or a list of those; all is the first two")
	game, sample := addGameFlags(cmd), addSamplingFlags(cmd)
	path := cmd.Flags().String("out", "", "add the results to this result `file`; needs --full")
	label, out := addLabelFlags(cmd), addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		sampling, err := sample.sampling()
		if err != nil {
			return err
		}
		if *path != "" && !sample.full {
			return usage(errors.New("a result file follows the leaderboard's scoring rules, so --out needs --full"))
		}
		if at := slices.IndexFunc(names, isPath); at >= 0 && cmd.Flags().Changed("game") {
			first, _ := findAgent(names[at]) // an error shows again below
			game.own = first.Problem
		}
		problems, err := game.problems()
		if err != nil {
			return err
		}
		jobs, err := listJobs(names, cmd.Flag("suite"), problems, label)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(jobs, func(job benchmarks.Job) bool { return job.Digest == "" }) {
			warnUnused(cmd, "a file plays its own game", "suite")
		}
		if *path == "" {
			warnUnused(cmd, "only the result file of --out holds it", "class", "notes", "training-seed")
		}
		warnEnding(cmd, *path, ".json")
		var results []benchmarks.Result
		bar := startProgress(cmd, "scoring")
		if *path == "" {
			results, err = benchmarks.Run(cmd.Context(), jobs, benchmarks.Settings{Sampling: sampling, Progress: bar.update})
		} else {
			results, err = benchmarks.RunToFile(cmd.Context(), *path, jobs, sampling.Seed, bar.update)
		}
		if err == nil && len(problems) == 1 {
			err = game.tryLargerCap(cmd.Context(), problems[0])
		}
		bar.stop()
		if errors.Is(err, context.Canceled) && *path != "" {
			return fmt.Errorf("interrupted: %s has what was finished, and the same command goes on", *path)
		} else if err != nil {
			return err
		}
		for _, r := range results {
			if r.Sample != nil && r.Sample.TooShort {
				fmt.Fprintf(cmd.ErrOrStderr(), "%s on %s: %s\n", r.Agent, r.Task, tooShort)
			}
		}
		if !slices.ContainsFunc(results, func(r benchmarks.Result) bool { return !r.Exact }) {
			sample.warnExact()
		}
		return printWithGames(out, game, jobs, results)
	}
	return cmd
}

// classFlag is the class of an agent.
type classFlag baselines.Class

func (c *classFlag) Type() string   { return "string" }
func (c *classFlag) String() string { return string(*c) }

func (c *classFlag) Set(text string) error {
	*c = classFlag(text)
	return baselines.Class(text).Validate()
}

// addLabelFlags returns a function that labels a job as the flags say.
func addLabelFlags(cmd *cobra.Command) func(*benchmarks.Job) {
	var name, notes string
	var class baselines.Class
	var seed uint64
	addSection(cmd, "What the results say of the agent", func(flags *pflag.FlagSet) {
		flags.StringVar(&name, "name", "", "the agent's name, which joins several files into one entry (default each file's)")
		flags.Var((*classFlag)(&class), "class", "learner, planner or full-view (default learner, for a file)")
		flags.StringVar(&notes, "notes", "", "your notes on the agent")
		flags.Uint64Var(&seed, "training-seed", 0, "seed that a policy file was trained with; a checkpoint knows its own")
	})
	return func(job *benchmarks.Job) {
		job.Agent.Name, job.Agent.Class, job.Notes = cmp.Or(name, job.Agent.Name), cmp.Or(class, job.Agent.Class), notes
		switch {
		case !cmd.Flags().Changed("training-seed"):
		case job.Training == nil:
			job.Training = &baselines.Training{Seed: seed}
		case job.Training.Seed != seed:
			warn(cmd, "--training-seed has no effect on a file that knows its own, %d", job.Training.Seed)
		}
	}
}

// listJobs pairs the agents with the problems that the flags name. If they name
// none, a built-in agent plays the suite, and a file its own game.
func listJobs(names []string, suite *pflag.Flag, problems []*baselines.Problem, label func(*benchmarks.Job)) ([]benchmarks.Job, error) {
	named := len(problems) > 0
	problems, err := suiteUnless(problems, suite)
	if err != nil {
		return nil, err
	}
	var field, own []benchmarks.Job
	for _, name := range names {
		job, err := findAgent(name)
		if err != nil {
			return nil, err
		}
		builtIn := job.Agent
		label(&job)
		if job.Problem == nil && (job.Agent.Name != builtIn.Name || job.Agent.Class != builtIn.Class) {
			return nil, usage(fmt.Errorf("--name and --class are for files, and %s is built in", name))
		}
		if job.Problem != nil && !named {
			if at := slices.IndexFunc(problems, func(p *baselines.Problem) bool { return p.Config == job.Problem.Config }); at >= 0 {
				job.Problem = problems[at] // so that a task is solved once for all its files
			}
			own = append(own, job)
		} else {
			field = append(field, job)
		}
	}
	var jobs []benchmarks.Job
	for _, problem := range problems {
		for _, job := range field {
			job.Problem = problem
			jobs = append(jobs, job)
		}
	}
	return append(jobs, own...), nil
}
