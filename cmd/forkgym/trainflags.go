package main

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/training"
)

// learnerFlags choose the game and the settings of a training run.
type learnerFlags struct {
	flags *pflag.FlagSet
	game  *gameFlags
	rho   float64
}

func addLearnerFlags(cmd *cobra.Command) *learnerFlags {
	l := &learnerFlags{flags: cmd.Flags(), game: addGameFlags(cmd)}
	shareVar(l.flags, &l.rho, "rho", "fix the rho of the rewards (default: a task's own; in a custom game, the learner's revenue)")
	addSection(cmd, "The learner", func(flags *pflag.FlagSet) { flags.AddFlagSet(settingsFlags(new(dqn.Defaults()))) })
	return l
}

func settingsFlags(s *dqn.Settings) *pflag.FlagSet {
	f := pflag.NewFlagSet("settings", pflag.ContinueOnError)
	f.SortFlags = false
	f.Uint64Var(&s.Seed, "seed", s.Seed, "seed of all random draws in training")
	f.Var((*count)(&s.Steps), "steps", "slots to play over all lanes, such as 2e8")
	f.IntVar(&s.Traces, "traces", s.Traces, "numbers in the network's memory; 0 for none")
	f.BoolVar(&s.Silence, "silence", s.Silence, "give the network the silence count too; --silence=false without --traces leaves it no memory at all")
	f.IntVar(&s.Layers, "layers", s.Layers, "hidden layers")
	f.IntVar(&s.Width, "width", s.Width, "units in each hidden layer")
	f.IntVar(&s.Lanes, "lanes", s.Lanes, "games played side by side")
	f.IntVar(&s.Slots, "slots", s.Slots, "slots that each lane plays in a round")
	f.IntVar(&s.Replay, "replay", s.Replay, "rounds that the replay buffer holds; the gradient steps take one each, in turn")
	f.IntVar(&s.Updates, "updates", s.Updates, "gradient steps in a round, which share out its lanes")
	f.IntVar(&s.Batch, "batch", s.Batch, "observations that Gorgonia takes at a time")
	f.IntVar(&s.NStep, "n-step", s.NStep, "rewards in a target, before it bootstraps")
	f.Float64Var(&s.Discount, "discount", s.Discount, "discount for each slot")
	f.Float64Var(&s.LearningRate, "learning-rate", s.LearningRate, "the optimiser's rate at the start; it falls evenly to 0")
	f.Float64Var(&s.TargetRate, "target-rate", s.TargetRate, "how far the target network follows the online one after a round")
	f.Float64Var(&s.Explore, "explore", s.Explore, "chance of an exploring action at the start; it falls to half")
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
	if l.flags.Changed("silence") && !settings.Silence && !l.flags.Changed("traces") {
		settings.Traces = 0 // since release 0.1.0, this asks for a network without history
	}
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
	saved := &baselines.Saved{Name: out, Game: checkpoint.Game, World: checkpoint.World}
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
	settings := l.over(checkpoint.Settings)
	if settings.Traces != checkpoint.Settings.Traces {
		return nil, nil, usage(errors.New("a resumed run keeps its memory: leave out --traces"))
	}
	learner, err := dqn.Resume(checkpoint, settings)
	return problem, learner, usage(err)
}
