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

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/episode"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/explain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp/rules"
)

type explainFlags struct {
	agent, against, path string
	rows, episode        int
	game                 *gameFlags
	sample               *samplingFlags
}

// explanation is all that explain finds out.
type explanation struct {
	job    explain.Job
	report *explain.Report
}

func newExplain() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain --agent NAME|FILE",
		Short: "Tell in words and pictures what an agent does",
		Long: `Watch an agent play, and tell its strategy in a few sentences. Tables follow: what it
does in the situations that it meets most, how that changes with the silence or the
belief, where it departs from another agent, and where it loses against the ceiling.

It takes the agents of 'forkgym eval'. The policy of 'solve --method mdp' is the
agent mdp.`,
		Example: `  forkgym explain --agent mdp --task Solo --out solo.html
  forkgym explain --agent controller --task Underdog --against memoryless
  forkgym explain --agent mdp --protocol nakamoto --alice 35% --gamma1 0
  forkgym explain --agent policy.json --episode 6 --out round.svg`,
		Args: noArgs,
	}
	var f explainFlags
	flags := cmd.Flags()
	flags.StringVar(&f.agent, "agent", "", "a built-in agent's `name`, or a policy file or checkpoint")
	_ = cmd.MarkFlagRequired("agent")
	flags.StringVar(&f.against, "against", "", "the `agent` to compare it with (default bsm, or honest in a game with actions of its own)")
	flags.IntVar(&f.rows, "rows", 12, "how many situations to list; the other lists are shorter, and JSON has all")
	flags.StringVar(&f.path, "out", "", "also write a page (.html), or a picture of the episode alone (.svg), to this `file`")
	flags.IntVar(&f.episode, "episode", 60, "with --out: how many `slots` of an episode to draw")
	f.game, f.sample = addGameFlags(cmd).allowNoCap(), addSamplingFlags(cmd)
	out := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := f.check(cmd); err != nil {
			return err
		}
		bar := startProgress(cmd, "preparing")
		e, err := f.run(cmd.Context(), bar)
		bar.stop()
		if err != nil {
			return err
		}
		about := f.game.subject(e.job.Problem)
		facts := append(about.rows(), resultRows(about.Game, fewReorgs(e.job.Result, about.Game.Goal()))...)
		facts.add("watched", "%s", e.report.Sample())
		if f.path != "" {
			if err := f.save(cmd.Context(), e, facts); err != nil {
				return err
			}
		}
		return out.print(joined{e.job.Result, e.report, about}, func(w io.Writer) {
			fmt.Fprintf(w, "%s\n\n", strings.Join(e.report.Summary, "\n"))
			printRows(w, facts)
			e.report.Print(w, f.rows)
		})
	}
	return cmd
}

func (f *explainFlags) check(cmd *cobra.Command) error {
	switch {
	case f.rows < 1 || f.rows > 1e6:
		return usage(fmt.Errorf("--rows is %d: it must be from 1 to a million", f.rows))
	case f.episode < 1 || f.episode > episode.MaxSlots:
		return usage(fmt.Errorf("--episode is %d: it must be from 1 to %d slots", f.episode, episode.MaxSlots))
	case !cmd.Flags().Changed("out") && cmd.Flags().Changed("episode"):
		return usage(errors.New("the episode is drawn into a file, so --episode needs --out"))
	case !cmd.Flags().Changed("out"):
		return nil
	}
	return checkOut(f.path, ".html for a page, or in .svg for a picture of the episode", ".html", ".htm", ".svg")
}

func (f *explainFlags) run(ctx context.Context, bar *progress) (e explanation, err error) {
	if e.job.Sampling, err = f.sample.sampling(); err != nil {
		return e, err
	}
	job, err := findAgent(f.agent)
	other, otherErr := findAgent(cmp.Or(f.against, "bsm"))
	if err := cmp.Or(err, otherErr); err != nil {
		return e, err
	}
	problem, err := f.game.problemOr(cmp.Or(job.Problem, other.Problem))
	if err != nil {
		return e, err
	}
	if problem, err = f.game.settle(ctx, problem, bar, uncap.Ceiling); err != nil {
		return e, err
	}
	if ending(f.path) == ".svg" && problem.Config.Whole().Rules != nil {
		return e, usage(errors.New("a .svg file draws blocks, and these rules name none: write a page, such as --out page.html"))
	}
	e.job.Problem, e.job.Progress = problem, bar.update
	if e.job.Policy, err = job.Agent.New(ctx, problem); err != nil {
		return e, err
	}
	bar.describe("scoring")
	if e.job.Result, err = scoreExplained(ctx, e.job, e.job.Policy, job.Agent.Name); err != nil {
		return e, err
	}
	if err := addYardsticks(ctx, &e.job); err != nil {
		return e, err
	}
	if f.against != "" {
		e.job.AgainstName = plain.Line(other.Agent.Name)
		if e.job.Against, err = other.Agent.New(ctx, problem); err != nil {
			return e, err
		}
	}
	bar.describe("watching")
	e.report, err = e.job.Run(ctx)
	return e, err
}

// addYardsticks scores those of honest and bsm that play the game, and compares the agent with the last of them.
func addYardsticks(ctx context.Context, job *explain.Job) error {
	for _, name := range []string{"honest", "bsm"} {
		yardstick, _ := baselines.Lookup(name)
		policy, err := yardstick.New(ctx, job.Problem)
		if errors.Is(err, baselines.ErrUnavailable) {
			continue
		} else if err != nil {
			return err
		}
		result, err := scoreExplained(ctx, *job, policy, name)
		if err != nil {
			return err
		}
		job.Beside = append(job.Beside, result)
		job.Against, job.AgainstName = policy, name
	}
	return nil
}

// fewReorgs keeps the rates of all reorgs and of those that the goal counts, and leaves the long list to eval and to JSON.
func fewReorgs(r benchmarks.Result, goal rules.Goal) benchmarks.Result {
	if r.Effects != nil {
		all := r.Effects.Reorgs
		r.Effects = new(*r.Effects)
		r.Effects.Reorgs = slices.Clone(all[:min(len(all), 1)])
		if deep := slices.IndexFunc(all, func(r rules.ReorgRate) bool { return r.Depth >= goal.Depth }); deep > 0 {
			r.Effects.Reorgs = append(r.Effects.Reorgs, all[deep])
		}
	}
	return r
}

func scoreExplained(ctx context.Context, job explain.Job, policy agents.Policy, name string) (benchmarks.Result, error) {
	result, err := benchmarks.Evaluate(ctx, job.Problem, policy, benchmarks.Settings{Sampling: job.Sampling, Progress: job.Progress})
	result.Agent = plain.Line(name)
	return result, err
}

func (f *explainFlags) save(ctx context.Context, e explanation, facts namedRows) error {
	played, err := episode.Play(ctx, e.job.Problem.Config, e.job.Policy, e.job.Sampling.Seed, f.episode)
	if err != nil {
		return err
	}
	keys, _ := e.job.Problem.Config.Whole().Keys() // it has been played
	name := cmp.Or(e.job.Problem.Task, keys.Protocol, "a custom game")
	if keys.Rules != nil {
		name = keys.Rules.Name()
	}
	title := fmt.Sprintf("How %s plays %s", e.job.Result.Agent, name)
	if ending(f.path) == ".svg" {
		return files.Write(f.path, played.Storyboard(title))
	}
	if _, unknown := baselines.Lookup(f.agent); unknown != nil {
		if file, err := agents.Load(f.agent); err == nil && file.Notes != "" { // other kinds of files have none
			facts.add("notes", "%s", file.Notes)
		}
	}
	page, err := explain.Page{Report: e.report, Title: title, Facts: facts, Rows: f.rows, Episode: played}.HTML()
	if err != nil {
		return err
	}
	return files.Write(f.path, page)
}
