package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks/leaderboard"
)

// projectBoard is where a clone keeps the project's own leaderboard.
const projectBoard = "benchmarks/board"

func newLeaderboard() *cobra.Command {
	cmd := group("leaderboard", "Add, verify and show the entries of a leaderboard",
		"  forkgym leaderboard add result.json\n  forkgym leaderboard verify --dir lab-board")
	dir := cmd.PersistentFlags().String("dir", projectBoard, "the board's `folder`")
	cmd.AddCommand(newAdd(dir), newEnter(dir), newVerify(dir), newBuild(dir))
	for _, sub := range cmd.Commands() {
		sub.PreRunE = func(sub *cobra.Command, _ []string) error {
			if _, err := os.Stat(*dir); err != nil && !sub.Flags().Changed("dir") {
				return usage(fmt.Errorf("there is no %s here: run this at the top of a clone, or name a folder with --dir", projectBoard))
			}
			return nil
		}
	}
	return cmd
}

func newAdd(dir *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add RESULT [POLICY...]",
		Short: "Enter a result file, and build the board",
		Long: `Enter the runs of a result file, and build the board. Name the policy files,
checkpoints or ONNX models that they were scored from: those are copied to the
board, which scores them again on seeds that their SHA-256 gives, and their runs count as
verified. Other runs count as reported, and get no rank.`,
		Example: "  forkgym leaderboard add result.json fog.msgpack duel.onnx\n  forkgym leaderboard add result.json --dir lab-board",
		Args:    someArgs("a result file"),
	}
	change := addChangeFlags(cmd, dir)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return change(args[1:], func(settings leaderboard.AddSettings) ([]leaderboard.Added, error) {
			return leaderboard.Add(cmd.Context(), *dir, args[0], settings)
		})
	}
	return cmd
}

func newEnter(dir *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "enter POLICY|AGENT...",
		Short: "Score policy files or built-in agents, and enter them as verified",
		Long: `Score policy files, checkpoints, ONNX models or built-in agents, enter them as
verified, and build the board. It is 'bench --full --out' and 'add' in one step,
and in half the time. A file plays its own task, and a built-in agent a suite.`,
		Example: "  forkgym leaderboard enter fog.msgpack duel.msgpack --name my-dqn\n  forkgym leaderboard enter controller aems2 --suite all --replace --dir lab-board",
		Args:    someArgs("a policy file or a built-in agent"),
	}
	cmd.Flags().String("suite", "paper", "the tasks for built-in agents: paper, frontier, protocols, all (the first two), or a list")
	var tasks []string
	listFlag(cmd.Flags(), &tasks, "task", "a task's `name`, in place of a suite")
	var steps count
	cmd.Flags().Var(&steps, "training-steps", "steps that each file was trained for, such as 1e6; a checkpoint knows its own")
	label, change := addLabelFlags(cmd), addChangeFlags(cmd, dir)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var builtIn, paths []string
		for _, name := range args {
			if _, unknown := baselines.Lookup(name); unknown == nil {
				builtIn = append(builtIn, name)
			} else {
				paths = append(paths, name)
			}
		}
		problems, err := taskProblems(tasks)
		if err != nil {
			return err
		}
		jobs, err := listJobs(builtIn, cmd.Flag("suite"), problems, label)
		own, ownErr := listJobs(paths, cmd.Flag("suite"), nil, label)
		if err := cmp.Or(err, ownErr); err != nil {
			return err
		}
		if len(own) == 0 {
			warnUnused(cmd, "it is for files, and none is named", "training-steps")
		}
		for i, job := range own {
			if problems != nil && !slices.ContainsFunc(problems, func(p *baselines.Problem) bool { return p.Task == job.Problem.Task }) {
				return usage(fmt.Errorf("a file plays its own task, and that of %s is %s: leave out --task", paths[i], job.Problem.Name()))
			}
			training := cmp.Or(job.Training, new(baselines.Training))
			if steps != 0 && training.Steps == 0 {
				training.Steps, own[i].Training = int64(steps), training
			}
		}
		return change(paths, func(settings leaderboard.AddSettings) ([]leaderboard.Added, error) {
			return leaderboard.Enter(cmd.Context(), *dir, append(jobs, own...), settings)
		})
	}
	return cmd
}

// adder puts runs on a board.
type adder func(leaderboard.AddSettings) ([]leaderboard.Added, error)

// addChangeFlags returns a function that calls an adder as the flags say, and prints what it added.
func addChangeFlags(cmd *cobra.Command, dir *string) func(attach []string, add adder) error {
	replace := cmd.Flags().Bool("replace", false, "replace runs with the same agent, task and training seed")
	out := addOutput(cmd)
	return func(attach []string, add adder) error {
		var unchecked []error
		bar := startProgress(cmd, "scoring")
		added, err := add(leaderboard.AddSettings{
			Attach: attach, Replace: *replace, Progress: bar.update, Unchecked: func(err error) { unchecked = append(unchecked, err) },
		})
		bar.stop()
		if err != nil {
			return err
		}
		for _, err := range unchecked {
			fmt.Fprintf(cmd.ErrOrStderr(), "%v. It counts as reported until you add it again, with --replace\n", err)
		}
		return out.print(added, func(w io.Writer) {
			fmt.Fprintln(w, "agent\tclass\truns\tverified\tfile")
			for _, a := range added {
				fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%s\n", a.Agent, a.Class, a.Runs, a.Verified, filepath.Join(*dir, a.File))
			}
			fmt.Fprintf(w, "The ranking is in %s.\n", filepath.Join(*dir, leaderboard.PageFile))
		})
	}
}

func newVerify(dir *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify [AGENT...]",
		Short: "Check every entry, and recompute the runs that can be",
		Long: `Check every entry, and recompute the runs that can be. An attached file that is
sampled must also do as well on a seed that follows from its SHA-256 and --seed,
so give a --seed of your own to try it on games that its author never saw.`,
		Example: "  forkgym leaderboard verify\n  forkgym leaderboard verify my-dqn\n  forkgym leaderboard verify --limit 5 --seed 1",
	}
	limit := cmd.Flags().Uint16("limit", 0, "recompute only this many sampled runs of built-in agents, which are slow (default all)")
	seed, out := seedFlag(cmd), addOutput(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var unchecked []error
		bar := startProgress(cmd, "verifying")
		tally, err := leaderboard.Verify(cmd.Context(), *dir, leaderboard.VerifySettings{
			Agents: args, Limit: int(*limit), Seed: *seed, Progress: bar.update, Unchecked: func(err error) { unchecked = append(unchecked, err) },
		})
		bar.stop()
		for _, err := range unchecked {
			fmt.Fprintln(cmd.ErrOrStderr(), err)
		}
		if err != nil {
			return err
		}
		return out.print(tally, func(w io.Writer) {
			fmt.Fprintf(w, "recomputed\t%d runs, which all agree\nskipped\t%d\nreported\t%d, all within their task's bound\n", tally.Recomputed, tally.Skipped, tally.Reported)
			if tally.Superseded > 0 {
				fmt.Fprintf(w, "superseded\t%d, of built-in agents that have changed since: 'forkgym leaderboard enter --replace' renews them\n", tally.Superseded)
			}
			if tally.Unchecked > 0 {
				fmt.Fprintf(w, "unchecked\t%d, which cannot be run or repeated here\n", tally.Unchecked)
			}
		})
	}
	return cmd
}

func newBuild(dir *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "build",
		Short:   "Write the board's Markdown table and its page",
		Example: "  forkgym leaderboard build\n  forkgym leaderboard build --check",
		Args:    noArgs,
	}
	check, out := cmd.Flags().Bool("check", false, "write nothing, and fail if the files are stale"), addOutput(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		build := leaderboard.Build
		if *check {
			build = leaderboard.CheckBuilt
		}
		if err := build(*dir); err != nil {
			return err
		}
		paths := map[string]string{"table": filepath.Join(*dir, leaderboard.TableFile), "page": filepath.Join(*dir, leaderboard.PageFile)}
		return out.print(paths, func(w io.Writer) { fmt.Fprintf(w, "%s and %s are up to date.\n", paths["table"], paths["page"]) })
	}
	return cmd
}
