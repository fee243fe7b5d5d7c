package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/benchmarks/leaderboard"
)

// projectBoard is where a clone keeps the project's own leaderboard.
const projectBoard = "benchmarks/board"

func newLeaderboard() *cobra.Command {
	cmd := group("leaderboard", "Add, verify and show the entries of a leaderboard",
		"  forkgym leaderboard add result.json\n  forkgym leaderboard verify --dir lab-board")
	dir := cmd.PersistentFlags().String("dir", projectBoard, "the board's `folder`")
	cmd.AddCommand(newAdd(dir), newVerify(dir), newBuild(dir))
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
		Long: `Enter the runs of a result file, and build the board. Name the policy files or
checkpoints that they were scored from: those are copied to the board, and their
runs are recomputed and count as verified. Other runs count as reported.`,
		Example: "  forkgym leaderboard add result.json fog.msgpack duel.msgpack\n  forkgym leaderboard add result.json --dir lab-board",
		Args:    cobra.MinimumNArgs(1),
	}
	replace := cmd.Flags().Bool("replace", false, "replace runs with the same agent, task and training seed")
	out := addOutput(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		bar := startProgress(cmd, "verifying")
		added, err := leaderboard.Add(cmd.Context(), *dir, args[0], leaderboard.AddSettings{Attach: args[1:], Replace: *replace, Progress: bar.update})
		bar.stop()
		if err != nil {
			return err
		}
		return out.print(added, func(w io.Writer) {
			fmt.Fprintln(w, "agent\truns\tverified\tfile")
			for _, a := range added {
				fmt.Fprintf(w, "%s\t%d\t%d\t%s\n", a.Agent, a.Runs, a.Verified, filepath.Join(*dir, a.File))
			}
			fmt.Fprintf(w, "The ranking is in %s.\n", filepath.Join(*dir, leaderboard.PageFile))
		})
	}
	return cmd
}

func newVerify(dir *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "verify [AGENT...]",
		Short:   "Check every entry, and recompute the runs that can be",
		Example: "  forkgym leaderboard verify\n  forkgym leaderboard verify my-dqn\n  forkgym leaderboard verify --limit 5 --seed 1",
	}
	limit := cmd.Flags().Uint16("limit", 0, "recompute only this many sampled runs of built-in agents, which are slow (default all)")
	seed, out := seedFlag(cmd), addOutput(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		bar := startProgress(cmd, "verifying")
		tally, err := leaderboard.Verify(cmd.Context(), *dir, leaderboard.VerifySettings{Agents: args, Limit: int(*limit), Seed: *seed, Progress: bar.update})
		bar.stop()
		if err != nil {
			return err
		}
		return out.print(tally, func(w io.Writer) {
			fmt.Fprintf(w, "recomputed\t%d runs, which all agree\nskipped\t%d\nreported\t%d, all within their task's bound\n", tally.Recomputed, tally.Skipped, tally.Reported)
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
