package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/training"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
)

// trainOptions are the flags of train.
type trainOptions struct {
	cmd     *cobra.Command
	job     training.Job // what all runs share
	resume  bool
	learner *learnerFlags
	out     *output
}

func newTrain() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "train --out FILE",
		Short: "Train the DQN",
		Long: `Train the DQN on a game, Rivals-v0 unless you name another, and score it as
'forkgym eval --full' does. The checkpoint keeps the network that did best on
other seeds than that score's. Ctrl-C saves the run, and --resume goes on with it.

--steps of up to 1e7 is a budget: unless you give --lanes, --slots, --replay or
--updates, the run fits itself to it, never passes it, and keeps its last network.

With several tasks or seeds, --out is a folder, and the runs share the cores.`,
		Example: `  forkgym train --task Underdog-v0 --out dqn.msgpack
  forkgym train --alice 25% --bob 35% --cap 4 --out custom.msgpack
  forkgym train --resume --out dqn.msgpack
  forkgym train --suite frontier --seed 0,1,2 --steps 1e6 --out runs --results my-dqn.json`,
		Args: noArgs,
	}
	o := &trainOptions{cmd: cmd}
	flags := cmd.Flags()
	flags.StringVar(&o.job.Out, "out", "", "the checkpoint's `file`, or a folder for TASK-SEED.msgpack")
	_ = cmd.MarkFlagRequired("out")
	flags.StringVar(&o.job.Log, "log", "", "the CSV log's `file`, or \"\" for none (default: the checkpoint's, ending in .curve.csv)")
	flags.StringVar(&o.job.Plot, "plot", "", "the learning curve's .png or .svg `file`, or \"\" for none (default: the checkpoint's, ending in .curve.png)")
	flags.StringVar(&o.job.Results, "results", "", "add each run, with its curve, to this result `file`")
	flags.StringVar(&o.job.Name, "name", "", "the agent's name there (default: that file's, without its ending)")
	flags.StringVar(&o.job.Notes, "notes", "", "your notes on the agent there")
	flags.BoolVar(&o.resume, "resume", false, "go on with what is in --out, on its game and with its settings")
	o.learner, o.out = addLearnerFlags(cmd), addOutput(cmd)
	cmd.RunE = func(*cobra.Command, []string) error { return o.run() }
	return cmd
}

func (o *trainOptions) run() (err error) {
	if o.job.Results == "" {
		warnUnused(o.cmd, "there is no --results", "name", "notes")
	}
	o.job.Name = cmp.Or(o.job.Name, training.Beside(filepath.Base(o.job.Results), ""))
	many := o.learner.several() || o.outIsFolder()
	jobs := []training.Job{o.jobIn(o.job.Out, nil, o.learner.seeds[0])}
	if many {
		if jobs, err = o.jobsInFolder(); err != nil {
			return err
		}
	}
	if err := training.Validate(jobs); err != nil {
		return usage(err)
	}
	if many {
		if err := os.MkdirAll(o.job.Out, 0o777); err != nil {
			return fmt.Errorf("several runs need --out to be a folder: %w", err)
		}
	}
	for i := range jobs {
		release, err := files.Claim(jobs[i].Out) // two runs would take turns to erase each other
		if err != nil {
			return err
		}
		defer release()
		open := o.learner.start
		if _, missing := os.Stat(jobs[i].Out); o.resume && (!many || missing == nil) {
			open = o.learner.resume
		}
		if err := open(&jobs[i]); err != nil {
			return err
		}
	}

	bar := startProgress(o.cmd, "training")
	results, err := training.RunAll(o.cmd.Context(), jobs, func(share float64, last *benchmarks.Result) {
		if last != nil {
			bar.describe("training: %s at %.4g, score %s", last.Task, last.Figure(), optional("%.3f", last.Score))
		}
		bar.update(int(barSteps*share), barSteps)
	})
	bar.stop()
	switch {
	case err != nil && many && o.cmd.Context().Err() != nil:
		return fmt.Errorf("interrupted: %s holds the runs, and the same command with --resume goes on with them", o.job.Out)
	case err != nil:
		return err
	case many:
		return o.printMany(jobs, results)
	}
	return o.out.printAbout(o.learner.game.subject(jobs[0].Problem), results[0], func(w io.Writer) { printTraining(w, jobs[0], results[0]) })
}

// outIsFolder reports whether --out names a folder even for a single run.
func (o *trainOptions) outIsFolder() bool {
	out := o.job.Out
	return out != "" && (os.IsPathSeparator(out[len(out)-1]) || o.job.Results != "" && filepath.Ext(out) == "")
}

// jobsInFolder returns a job for each problem and seed.
func (o *trainOptions) jobsInFolder() (jobs []training.Job, _ error) {
	switch {
	case o.job.Out == "" || strings.HasSuffix(o.job.Out, ".msgpack"):
		return nil, usage(fmt.Errorf("--out is %q: several runs need a folder, such as runs", o.job.Out))
	case o.job.Log != "" || o.job.Plot != "":
		return nil, usage(errors.New(`in a folder, each run has its log and its plot beside it: leave out --log and --plot, or give "" for none`))
	}
	problems, err := o.learner.problems()
	if err != nil {
		return nil, err
	}
	for _, problem := range problems {
		for _, seed := range o.learner.seeds {
			jobs = append(jobs, o.jobIn(filepath.Join(o.job.Out, fmt.Sprintf("%s-%d.msgpack", problem.Name(), seed)), problem, seed))
		}
	}
	return jobs, nil
}

func (o *trainOptions) jobIn(out string, problem *baselines.Problem, seed uint64) training.Job {
	job := o.job
	job.Out, job.Problem, job.Seed = out, problem, seed
	if !o.cmd.Flags().Changed("log") {
		job.Log = training.Beside(out, ".curve.csv")
	}
	if !o.cmd.Flags().Changed("plot") {
		job.Plot = training.Beside(out, ".curve.png")
	}
	return job
}

func (o *trainOptions) printMany(jobs []training.Job, results []training.Result) error {
	var objects []joined
	var scores []benchmarks.Result
	var games []env.Game
	for i, r := range results {
		objects, scores = append(objects, joined{r, o.learner.game.subject(jobs[i].Problem)}), append(scores, r.Result)
		games = append(games, jobs[i].Problem.Config.Whole())
	}
	return o.out.print(objects, func(w io.Writer) { printResults(w, games, scores) })
}

func printTraining(w io.Writer, job training.Job, r training.Result) {
	printRows(w, resultRows(job.Problem.Config.Whole(), r.Result))
	fmt.Fprintf(w, "trained\t%d steps in %.1f s, with seed %d and rho %.4f\n", r.Training.Steps, r.Training.Seconds, r.Training.Seed, r.Rho)
	for _, row := range [][2]string{{"log", job.Log}, {"plot", job.Plot}, {"results", job.Results}} {
		if row[1] != "" {
			fmt.Fprintf(w, "%s\t%s\n", row[0], row[1])
		}
	}
}
