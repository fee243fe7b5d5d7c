package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// gameFlags choose a task or a custom game.
type gameFlags struct {
	cmd    *cobra.Command
	tasks  []string
	custom *pflag.FlagSet // all but --task

	path      string
	values    env.Keys // with every number: as typed, or else the default that the help shows
	opponents minerList

	mayUncap bool               // the command takes --cap none
	varied   setup.Parameter    // the parameter that the command sets itself
	first    float64            // and its first value
	own      *baselines.Problem // that of the file which the command plays

	given    *env.Keys // of a custom game: those that were typed, or are in its file
	fellBack bool      // nothing named a game
	uncapped *uncap.Outcome
	larger   *uncap.Larger
}

func addGameFlags(cmd *cobra.Command) *gameFlags {
	g := &gameFlags{cmd: cmd, custom: new(pflag.FlagSet), values: shownDefaults()}
	section := func(heading string, define func(*pflag.FlagSet)) {
		addSection(cmd, heading, func(flags *pflag.FlagSet) {
			define(flags)
			g.custom.AddFlagSet(flags)
		})
	}
	addSection(cmd, gameHeading, func(flags *pflag.FlagSet) {
		listFlag(flags, &g.tasks, "task", "a task's `name`, such as Rivals-v0, in place of the game's parameters")
	})
	section(gameHeading, func(flags *pflag.FlagSet) {
		flags.StringVar(&g.path, "game", "", "a JSON `file` with the game's keys, which the flags below override, or a file of rules")
		parameterFlags(flags, &g.values, setup.Names(setup.Common)...)
		flags.Lookup("cap").Usage += fmt.Sprintf(" (default %d, or %d in a protocol)", mining.Default().Cap, protocols.Default().Cap)
		flags.Lookup("cap").DefValue = "0" // which the help leaves out
	})
	section(paperHeading, func(flags *pflag.FlagSet) {
		parameterFlags(flags, &g.values, setup.Names(setup.OfPaper)...)
		flags.Var(&g.opponents, "opponent",
			"a rival in place of Bob, as `POWER:STRATEGY`: "+strings.Join(strategy.Names(), ", ")+" or a policy file; repeat it for more")
	})
	section(protocolHeading, func(flags *pflag.FlagSet) {
		flags.StringVar(&g.values.Protocol, "protocol", "", "the protocol's `name`: "+strings.Join(protocolNames(), ", "))
		parameterFlags(flags, &g.values, setup.Names(setup.OfProtocols)...)
		flags.StringVar(&g.values.Goal, "goal", "", "what Alice wants, by `name`: revenue (the default), reward, reorgs or double-spend")
		parameterFlags(flags, &g.values, setup.Names(setup.OfGoals)...)
	})
	return g
}

func protocolNames() (names []string) {
	for _, p := range protocols.All() {
		names = append(names, p.Name)
	}
	return names
}

// shownDefaults returns keys with every number. Where the paper's game and the protocols differ, they are the former's.
func shownDefaults() env.Keys {
	game, _ := env.Keys{Protocol: "nakamoto", Goal: rules.DoubleSpend}.Game() // it is valid
	keys := env.Keys{Stay: new(0.0)}
	for _, defaults := range []any{game.Goal(), protocols.Default(), mining.Default()} {
		for name, value := range fields.Numbers(defaults) {
			fields.Set(&keys, name, value)
		}
	}
	return keys
}

// allowNoCap lets the command take --cap none. It must then raise the cap itself, as settle does.
func (g *gameFlags) allowNoCap() *gameFlags {
	g.mayUncap = true
	g.custom.Lookup("cap").Usage += "; none lifts the limit for a lone Alice"
	return g
}

// vary tells that the command sets a parameter itself, first to this value. Its default then need
// not fit a custom game, as alice 0.3 does not beside --bob 0.75.
func (g *gameFlags) vary(p setup.Parameter, first float64) { g.varied, g.first = p, first }

func (g *gameFlags) noCap() bool { return *g.values.Cap == blocktree.NoCap }

// problems returns what the flags name, which may be nothing.
func (g *gameFlags) problems() ([]*baselines.Problem, error) {
	var parameter string
	g.custom.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			parameter = f.Name
		}
	})
	switch unfit := checkLimits(g.custom, *g.values.Cap, *g.values.Horizon, g.mayUncap); {
	case parameter != "" && len(g.tasks) > 0:
		return nil, usage(fmt.Errorf("a task fixes its game, so --task does not go with --%s: give one or the other", parameter))
	case unfit != nil:
		return nil, unfit
	case parameter != "":
		game, err := g.customGame()
		if err != nil {
			return nil, err
		}
		return []*baselines.Problem{{Config: game.Config()}}, nil
	}
	return taskProblems(g.tasks)
}

// checkLimits finds a --cap or a --horizon that was typed in a way that the game would misread.
func checkLimits(flags *pflag.FlagSet, limit, horizon int, mayUncap bool) error {
	switch {
	case flags.Changed("horizon") && horizon == 0:
		return usage(errors.New("horizon is 0: it must be at least 2; leave it out for cap + 1"))
	case limit == blocktree.NoCap && !mayUncap:
		return usage(errors.New("this command needs a cap: give a number, such as 8. solve, eval, explain and sweep take --cap none"))
	}
	return nil
}

func taskProblems(names []string) (problems []*baselines.Problem, _ error) {
	for _, name := range names {
		task, err := env.Lookup(name)
		if err != nil {
			return nil, usage(err)
		}
		problems = append(problems, baselines.NewProblem(task))
	}
	return problems, nil
}

// suiteUnless returns the problems that other flags named, or else the tasks of --suite.
func suiteUnless(named []*baselines.Problem, suite *pflag.Flag) (problems []*baselines.Problem, _ error) {
	switch {
	case len(named) > 0 && suite.Changed:
		return nil, usage(errors.New("--suite names its tasks, so it does not go with --task or a game: give one or the other"))
	case len(named) > 0:
		return named, nil
	}
	tasks, err := env.Suite(suite.Value.String())
	for _, task := range tasks {
		problems = append(problems, baselines.NewProblem(task))
	}
	return problems, usage(err)
}

// problemOr returns the one problem that the flags name. If they name none it returns that
// of the file which the command plays or, if that is nil, the task of the default game.
func (g *gameFlags) problemOr(own *baselines.Problem) (*baselines.Problem, error) {
	g.own = own
	switch problems, err := g.problems(); {
	case err != nil:
		return nil, err
	case len(problems) > 1:
		return nil, usage(errors.New("this command takes one task: run it once for each"))
	case len(problems) == 1:
		return problems[0], nil
	case own != nil:
		return own, nil
	}
	g.fellBack = true
	task, _ := env.TaskOf(mining.Default())
	return baselines.NewProblem(task), nil
}

// problem returns the one problem that the flags name, or the task of the default game.
func (g *gameFlags) problem() (*baselines.Problem, error) { return g.problemOr(nil) }
