package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/training"
)

func init() { commands = append(commands, newTrain) }

func newTrain() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "train --out FILE",
		Short: "Train the DQN on one game",
		Long: `Train the DQN on one game, Rivals-v0 unless you name another, and score it as
'forkgym eval --full' does. The checkpoint keeps the network that did best on
other seeds than that score's. Ctrl-C saves the run, and --resume goes on with it.`,
		Example: "  forkgym train --task Underdog-v0 --out dqn.msgpack\n  forkgym train --alice 25% --bob 35% --cap 4 --out custom.msgpack\n  forkgym train --resume --out dqn.msgpack",
		Args:    cobra.NoArgs,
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
		return out.print(result, func(w io.Writer) { printTraining(w, job, result) })
	}
	return cmd
}

func printTraining(w io.Writer, job training.Job, r training.Result) {
	printResult(w, job.Problem, r.Result)
	fmt.Fprintf(w, "trained\t%d steps in %.1f s, with seed %d and rho %.4f\n", r.Training.Steps, r.Training.Seconds, r.Training.Seed, r.Rho)
	if job.Log != "" {
		fmt.Fprintf(w, "log\t%s\n", job.Log)
	}
	if job.Plot != "" {
		fmt.Fprintf(w, "plot\t%s\n", job.Plot)
	}
}

// learnerFlags choose the game and the settings of a training run.
type learnerFlags struct {
	flags *pflag.FlagSet
	game  *gameFlags
	rho   float64
}

func addLearnerFlags(cmd *cobra.Command) *learnerFlags {
	l := &learnerFlags{flags: cmd.Flags(), game: addGameFlags(cmd)}
	shareVar(l.flags, &l.rho, "rho", "fix the rho of the rewards (default: a task's own; in a custom game, the learner's revenue)")
	l.flags.AddFlagSet(settingsFlags(new(dqn.Defaults())))
	return l
}

func settingsFlags(s *dqn.Settings) *pflag.FlagSet {
	f := pflag.NewFlagSet("settings", pflag.ContinueOnError)
	f.SortFlags = false
	f.Uint64Var(&s.Seed, "seed", s.Seed, "seed of all random draws in training")
	f.Int64Var(&s.Steps, "steps", s.Steps, "slots to play, over all lanes")
	f.BoolVar(&s.History, "history", s.History, "show the network the silence count; --history=false hides it")
	f.IntVar(&s.Layers, "layers", s.Layers, "hidden layers")
	f.IntVar(&s.Width, "width", s.Width, "units in each hidden layer")
	f.IntVar(&s.Lanes, "lanes", s.Lanes, "games played side by side")
	f.IntVar(&s.Slots, "slots", s.Slots, "slots that each lane plays in a round")
	f.IntVar(&s.Replay, "replay", s.Replay, "rounds that the replay buffer holds")
	f.IntVar(&s.Updates, "updates", s.Updates, "gradient steps in a round")
	f.IntVar(&s.Batch, "batch", s.Batch, "observations in a gradient step")
	f.IntVar(&s.NStep, "n-step", s.NStep, "rewards in a target, before it bootstraps")
	f.Float64Var(&s.Discount, "discount", s.Discount, "discount for each slot")
	f.Float64Var(&s.LearningRate, "learning-rate", s.LearningRate, "Adam's rate at the start; it falls evenly to 0")
	f.Float64Var(&s.TargetRate, "target-rate", s.TargetRate, "how far the target network follows the online one after a round")
	f.Float64Var(&s.Explore, "explore", s.Explore, "chance of a random legal action at the start; it falls to a fifth")
	return f
}

// over returns the settings with those that were typed in their place.
func (l *learnerFlags) over(settings dqn.Settings) dqn.Settings {
	settingsFlags(&settings).VisitAll(func(f *pflag.Flag) {
		if typed := l.flags.Lookup(f.Name); typed.Changed {
			_ = f.Value.Set(typed.Value.String()) // it has been parsed once
		}
	})
	return settings
}

func (l *learnerFlags) start(out string) (*baselines.Problem, *dqn.Learner, error) {
	problem, err := l.game.problem()
	if err != nil {
		return nil, nil, err
	}
	config, settings := problem.Config, l.over(dqn.Defaults())
	if l.flags.Changed("rho") {
		config.Rho = l.rho
	} else {
		settings.FindRho = problem.Task == ""
	}
	learner, err := dqn.New(config, settings)
	if err != nil {
		return nil, nil, usage(err)
	}
	return problem, learner, training.CheckReplaceable(out)
}

func (l *learnerFlags) resume(out string) (*baselines.Problem, *dqn.Learner, error) {
	checkpoint, err := dqn.Load(out)
	if err != nil {
		return nil, nil, err
	}
	saved := &baselines.Saved{Name: out, Game: checkpoint.Game}
	problem, err := l.game.problemOr(saved.Problem())
	if err != nil {
		return nil, nil, err
	}
	if err := saved.Fits(problem); err != nil {
		return nil, nil, err
	}
	if l.flags.Changed("rho") && (checkpoint.Settings.FindRho || l.rho != checkpoint.Rho) {
		return nil, nil, usage(errors.New("a resumed run keeps its rho: leave out --rho"))
	}
	learner, err := dqn.Resume(checkpoint, l.over(checkpoint.Settings))
	return problem, learner, usage(err)
}
