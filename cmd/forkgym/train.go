package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/training"
	"github.com/forkgym/forkgym/internal/files"
)

func newTrain() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "train --out FILE",
		Short: "Train the DQN on one game",
		Long: `Train the DQN on one game, Rivals-v0 unless you name another, and score it as
'forkgym eval --full' does. The checkpoint keeps the network that did best on
other seeds than that score's. Ctrl-C saves the run, and --resume goes on with it.`,
		Example: "  forkgym train --task Underdog-v0 --out dqn.msgpack\n  forkgym train --alice 25% --bob 35% --cap 4 --out custom.msgpack\n  forkgym train --resume --out dqn.msgpack",
		Args:    noArgs,
	}
	var job training.Job
	flags := cmd.Flags()
	flags.StringVar(&job.Out, "out", "", "the checkpoint's `file`")
	_ = cmd.MarkFlagRequired("out")
	flags.StringVar(&job.Log, "log", "", "the CSV log's `file`, or \"\" for none (default: --out, ending in .curve.csv)")
	flags.StringVar(&job.Plot, "plot", "", "the learning curve's .png or .svg `file`, or \"\" for none (default: --out, ending in .curve.png)")
	resume := flags.Bool("resume", false, "go on with the run in --out, on its game and with its settings")
	learner := addLearnerFlags(cmd)
	out := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if !flags.Changed("log") {
			job.Log = training.Beside(job.Out, ".curve.csv")
		}
		if !flags.Changed("plot") {
			job.Plot = training.Beside(job.Out, ".curve.png")
		}
		if err := job.Validate(); err != nil {
			return usage(err)
		}
		release, err := files.Claim(job.Out) // two runs would take turns to erase each other
		if err != nil {
			return err
		}
		defer release()
		open := learner.start
		if *resume {
			open = learner.resume
		}
		if job.Problem, job.Learner, err = open(job.Out); err != nil {
			return err
		}

		bar := startProgress(cmd, "training")
		job.Progress = func(steps, total int64) { bar.update(int(barSteps*steps/total), barSteps) }
		job.Scored = func(r benchmarks.Result) {
			bar.describe("training: revenue %.4f, score %s", r.Revenue, optional("%.3f", r.Score))
		}
		result, err := job.Run(cmd.Context())
		bar.stop()
		if err != nil {
			return err
		}
		return out.printAbout(learner.game.subject(job.Problem), result, func(w io.Writer) { printTraining(w, job, result) })
	}
	return cmd
}

func printTraining(w io.Writer, job training.Job, r training.Result) {
	printResult(w, r.Result)
	fmt.Fprintf(w, "trained\t%d steps in %.1f s, with seed %d and rho %.4f\n", r.Training.Steps, r.Training.Seconds, r.Training.Seed, r.Rho)
	if job.Log != "" {
		fmt.Fprintf(w, "log\t%s\n", job.Log)
	}
	if job.Plot != "" {
		fmt.Fprintf(w, "plot\t%s\n", job.Plot)
	}
}
