package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/sweep"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
)

type sweepFlags struct {
	vary     string
	from, to number
	points   int
	log      bool
	agents   []string
	game     *gameFlags
	sample   *samplingFlags
}

func newSweep() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Tabulate or plot revenue against one parameter, for several agents",
		Long: `Work out the revenue of several agents, or the figure of another --goal, as one
parameter of a game varies.

Besides the agents of 'forkgym eval' there is sm1, Eyal and Sirer's formula for
a lone selfish miner without a cap. Planners plan anew at each point. A policy
file, a checkpoint and dqn play the one policy that they have.`,
		Example: `  forkgym sweep --bob 0 --cap none --agent honest,sm1,mdp --out power.png
  forkgym sweep --task Duel --vary gamma1 --from 0 --to 1 --points 5 --agent bsm,controller
  forkgym sweep --protocol nakamoto --alice 33% --goal reorgs --vary depth --agent mdp
  forkgym sweep --task Probe --vary stay --log --agent honest,mdp --out stay.csv`,
		Args: noArgs,
	}
	f := sweepFlags{agents: []string{"honest", "bsm", "mdp"}}
	flags := cmd.Flags()
	flags.StringVar(&f.vary, "vary", "alice", "the parameter's `name`: "+strings.Join(setup.Names(setup.All), ", ")+", opponent1, opponent2 and so on")
	flags.Var(&f.from, "from", "its first value (default by the parameter: 5% for alice)")
	flags.Var(&f.to, "to", "its last value (default by the parameter: 45% for alice)")
	flags.IntVar(&f.points, "points", 9, "how many values")
	flags.BoolVar(&f.log, "log", false, "space the values by a factor, and plot them on a logarithmic axis")
	listFlag(flags, &f.agents, "agent", "built-in agents' `names`, sm1, policy files or checkpoints")
	path := flags.String("out", "", "also write a plot (.png or .svg) or a table (.csv) to this `file`")
	f.game, f.sample = addGameFlags(cmd).allowNoCap(), addSamplingFlags(cmd)
	out := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if flags.Changed("out") {
			if err := checkOut(*path, ".png or .svg for a plot, or in .csv", ".png", ".svg", ".csv"); err != nil {
				return err
			}
		}
		s, about, err := f.plan(cmd)
		if err != nil {
			return err
		}
		bar := startProgress(cmd, "sweeping")
		table, err := s.Run(cmd.Context(), bar.update)
		bar.stop()
		if err == nil && *path != "" {
			err = table.Save(cmd.Context(), *path)
		}
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(table.Rows, func(r sweep.Row) bool { return !r.Exact }) {
			f.sample.warnExact()
		}
		for _, omission := range table.Omissions {
			fmt.Fprintf(cmd.ErrOrStderr(), "left out: %v\n", omission)
		}
		return out.print(table, func(w io.Writer) {
			rows := about.rows()
			rows[0] = [2]string{"game", s.Describe()}
			printRows(w, rows)
			fmt.Fprintln(w)
			table.Print(w)
		})
	}
	return cmd
}

// plan returns the valid sweep that the flags describe, and the game that it starts from.
func (f *sweepFlags) plan(cmd *cobra.Command) (s sweep.Sweep, about subject, err error) {
	if s.Sampling, err = f.sample.sampling(); err != nil {
		return s, about, err
	}
	if s.Vary, err = setup.Lookup(f.vary); err != nil {
		return s, about, usage(err)
	}
	if cmd.Flags().Changed(s.Vary.Name) && s.Vary.Name != "opponent" { // that flag also says what the opponent plays
		return s, about, usage(fmt.Errorf("%s is what varies, so --%[1]s would have no effect: give --from and --to, or --vary another", s.Vary.Name))
	}
	jobs, err := findSweepAgents(f.agents)
	if err != nil {
		return s, about, err
	}
	var own *baselines.Problem
	if at := slices.IndexFunc(jobs, func(job benchmarks.Job) bool { return job.Problem != nil }); at >= 0 {
		own = jobs[at].Problem
	}
	from, to := f.ends(cmd, s.Vary.From, s.Vary.To)
	if s.Vary.Name == "alice" {
		from = cmp.Or(from, to) // no game has a powerless Alice
	}
	f.game.vary(s.Vary, from)
	problem, err := f.game.problemOr(own)
	if err != nil {
		return s, about, err
	}
	s.Game, s.NoCap, s.Log = problem.Config.Whole(), f.game.noCap(), f.log
	if s.Values, err = f.values(cmd, s); err != nil {
		return s, about, usage(err)
	}
	if s.Game.Defined() && !cmd.Flags().Changed("agent") {
		jobs = slices.DeleteFunc(jobs, func(job benchmarks.Job) bool { return job.Agent.Name == "bsm" })
	}
	for _, job := range jobs {
		agent, err := sweepAgent(cmd.Context(), job, problem)
		if err != nil {
			return s, about, err
		}
		s.Agents = append(s.Agents, agent)
	}
	return s, f.game.subject(problem), usage(s.Validate())
}

// ends returns --from and --to, which have these defaults.
func (f *sweepFlags) ends(cmd *cobra.Command, from, to float64) (float64, float64) {
	if cmd.Flags().Changed("from") {
		from = float64(f.from)
	}
	if cmd.Flags().Changed("to") {
		to = float64(f.to)
	}
	return from, to
}

// values returns the parameter's values. A range is often typed from 0, so a 0 that makes no game is only left out.
func (f *sweepFlags) values(cmd *cobra.Command, s sweep.Sweep) ([]float64, error) {
	if err := s.Vary.CheckIn(s.Game); err != nil {
		return nil, err
	}
	from, to := f.ends(cmd, s.Vary.From, s.Vary.To)
	if first := float64(uncap.First(s.Game)); s.Game.Defined() && s.Vary.Name == "cap" {
		from, to = f.ends(cmd, first, first+16)
	}
	if slices.Contains(setup.BobsTies, s.Vary.Name) && s.Game.Alone() {
		warnUnused(cmd, s.Vary.Name+" decides ties with Bob, who has no power here", "vary")
	}
	values, err := sweep.Space(s.Vary, from, to, f.points, f.log)
	if at := slices.Index(values, 0); at >= 0 && len(values) > 1 && s.Vary.Name != "alice" {
		if _, err := s.Vary.With(s.Game, 0); err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "left out: %v\n", err)
			values = slices.Delete(values, at, at+1)
		}
	}
	return values, err
}

// findSweepAgents names a file by its path, since several may share their last part. The job of sm1 has only a name.
func findSweepAgents(names []string) ([]benchmarks.Job, error) {
	jobs := make([]benchmarks.Job, len(names))
	for i, name := range names {
		var err error
		if strings.EqualFold(name, sweep.SM1Name) {
			jobs[i].Agent.Name = sweep.SM1Name
		} else if jobs[i], err = findAgent(name); err != nil {
			return nil, err
		} else if jobs[i].Problem != nil {
			jobs[i].Agent.Name = plain.Line(name)
		}
	}
	return jobs, nil
}

func sweepAgent(ctx context.Context, job benchmarks.Job, problem *baselines.Problem) (sweep.Agent, error) {
	switch {
	case job.Agent.New == nil:
		return sweep.SM1(), nil
	case job.Problem != nil:
		own := job.Problem.Config
		keys, _ := own.Whole().Keys() // it has been read
		if table := problem.Config.Rules; table != nil && table.Digest() == keys.Digest {
			own.Rules = table // which a file only names
		}
		return sweep.Fixed(ctx, job.Agent, &baselines.Problem{Task: job.Problem.Task, Config: own})
	case job.Agent.Name == "dqn": // it is a checkpoint for each task
		agent, err := sweep.Fixed(ctx, job.Agent, problem)
		if errors.Is(err, baselines.ErrUnavailable) {
			err = usage(fmt.Errorf("%w, or start from a --task", err))
		}
		return agent, err
	}
	return sweep.Agent{Baseline: job.Agent}, nil
}
