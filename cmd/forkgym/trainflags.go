package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/training"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// learnerFlags choose the game and the settings of a training run.
type learnerFlags struct {
	flags *pflag.FlagSet
	game  *gameFlags
	seeds seedList
	rho   float64
}

func addLearnerFlags(cmd *cobra.Command) *learnerFlags {
	l := &learnerFlags{flags: cmd.Flags(), game: addGameFlags(cmd), seeds: seedList{0}}
	listFlag(l.flags, new([]string), "suite", "train on each task of these `suites`, such as frontier,protocols")
	l.flags.Var(&l.seeds, "seed", "seed of all random draws in training, or several, such as 0,1,2")
	shareVar(l.flags, &l.rho, "rho", "fix the rho of the rewards (default: a task's own; in a custom game, the learner's revenue)")
	addSection(cmd, "The learner", func(flags *pflag.FlagSet) { flags.AddFlagSet(settingsFlags(new(dqn.Defaults()))) })
	return l
}

// seedList is a flag of one or more seeds.
type seedList []uint64

func (s *seedList) Type() string { return "seeds" }
func (s *seedList) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(*s), "[]"), " ", ",")
}

func (s *seedList) Set(text string) error {
	*s = nil
	for word := range strings.SplitSeq(text, ",") {
		seed, err := strconv.ParseUint(strings.TrimSpace(word), 0, 64)
		if err != nil || slices.Contains(*s, seed) {
			return errors.New("seeds are different whole numbers from 0 up, typed like 7 or 0,1,2")
		}
		*s = append(*s, seed)
	}
	return nil
}

// several reports whether the flags ask for more than one run, or for a suite.
func (l *learnerFlags) several() bool {
	return len(l.game.tasks) > 1 || len(l.seeds) > 1 || l.flags.Changed("suite")
}

// problems returns those that the flags name, or the task of the default game.
func (l *learnerFlags) problems() ([]*baselines.Problem, error) {
	named, err := l.game.problems()
	if err != nil {
		return nil, err
	}
	if len(named) > 0 || l.flags.Changed("suite") {
		return suiteUnless(named, l.flags.Lookup("suite"))
	}
	problem, err := l.game.problem()
	return []*baselines.Problem{problem}, err
}

func settingsFlags(s *dqn.Settings) *pflag.FlagSet {
	f := pflag.NewFlagSet("settings", pflag.ContinueOnError)
	f.SortFlags = false
	f.Var((*count)(&s.Steps), "steps", "slots to play over all lanes, such as 2e8")
	f.IntVar(&s.Traces, "traces", s.Traces, "numbers in the network's memory; 0 for none")
	f.BoolVar(&s.Silence, "silence", s.Silence, "give the network the silence count too; --silence=false without --traces leaves it no memory at all")
	f.IntVar(&s.Layers, "layers", s.Layers, "hidden layers")
	f.IntVar(&s.Width, "width", s.Width, "units in each hidden layer")
	f.IntVar(&s.Lanes, "lanes", s.Lanes, "games played side by side")
	f.IntVar(&s.Slots, "slots", s.Slots, "slots that each lane plays in a round")
	f.IntVar(&s.Replay, "replay", s.Replay, "rounds that the replay buffer holds; the gradient steps take one each, in turn")
	f.IntVar(&s.Updates, "updates", s.Updates, "gradient steps in a round, which share out its lanes")
	f.IntVar(&s.Review, "review", s.Review, "on a budget, lanes of all earlier play that a round learns from; 0 for no budget")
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

// start gives a job a new learner.
func (l *learnerFlags) start(job *training.Job) (err error) {
	if job.Problem == nil {
		if job.Problem, err = l.game.problem(); err != nil {
			return err
		}
	}
	config := job.Problem.Config
	defaults := dqn.DefaultsFor(config.Whole())
	settings := l.over(defaults)
	fitted := l.over(defaults.Within(settings.Steps))
	if fitted.Review > 0 && !slices.ContainsFunc([]string{"lanes", "slots", "replay", "updates"}, l.flags.Changed) {
		settings = fitted
	}
	settings.Seed = job.Seed
	if l.flags.Changed("silence") && !settings.Silence && !l.flags.Changed("traces") {
		settings.Traces = 0 // since release 0.1.0, this asks for a network without history
	}
	if l.flags.Changed("rho") {
		config.Rho = l.rho
	} else {
		settings.FindRho = job.Problem.Task == "" && config.Whole().Goal().Name == rules.Revenue
	}
	if job.Learner, err = dqn.New(config, settings); err != nil {
		return usage(err)
	}
	return training.CheckReplaceable(job.Out)
}

// resume gives a job the learner in its checkpoint.
func (l *learnerFlags) resume(job *training.Job) error {
	checkpoint, err := dqn.Load(job.Out)
	if err != nil {
		return err
	}
	saved := &baselines.Saved{Name: job.Out, Game: checkpoint.Game, World: checkpoint.World}
	if job.Problem == nil {
		if job.Problem, err = l.game.problemOr(saved.Problem()); err != nil {
			return err
		}
	}
	if err := saved.Fits(job.Problem); err != nil {
		return err
	}
	if l.flags.Changed("rho") && (checkpoint.Settings.FindRho || l.rho != checkpoint.Rho) {
		return usage(errors.New("a resumed run keeps its rho: leave out --rho"))
	}
	settings := l.over(checkpoint.Settings)
	if l.flags.Changed("seed") {
		settings.Seed = job.Seed
	}
	if settings.Traces != checkpoint.Settings.Traces {
		return usage(errors.New("a resumed run keeps its memory: leave out --traces"))
	}
	usual := dqn.DefaultsFor(job.Problem.Config.Whole())
	if settings.Review > 0 && usual.Within(settings.Steps).Review == 0 && l.flags.Changed("steps") && !l.flags.Changed("lanes") {
		warn(l.game.cmd, "%s was fitted to a small budget, and keeps its %d lanes. To go on as a long run does, add --review 0 --lanes %d --n-step %d --target-rate %v",
			job.Out, settings.Lanes, usual.Lanes, usual.NStep, usual.TargetRate)
	}
	checkpoint.Rules = job.Problem.Config.Rules
	job.Learner, err = dqn.Resume(checkpoint, settings)
	return usage(err)
}
