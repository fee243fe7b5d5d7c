package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/judge"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/pomdp/mining"
)

const maxRounds = 1000

// arenaGame is what holds for all seats, as the results of arena name it.
type arenaGame struct {
	Cap     int     `json:"cap"`
	Horizon int     `json:"horizon"`
	P       float64 `json:"p"`
}

func (g arenaGame) String() string {
	return fmt.Sprintf("cap %d, horizon %d, p %.6g", g.Cap, g.Horizon, g.P)
}

func gameOf(j *judge.Judge) arenaGame { return arenaGame{j.Game.Cap, j.Game.Horizon, j.Game.P} }

func newArena() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "arena --seat POWER:STRATEGY ...",
		Short: "Find what several miners earn, and whether that is an equilibrium",
		Long: `Find what each miner earns when all follow their strategies, and the most that
it could earn by any other: its best reply. The difference is its exploitability.
If that is 0 for every seat, the strategies are an equilibrium.

A strategy is honest, bsm, stubborn, a policy file or a DQN checkpoint. A policy
file plays bsm at an observation that it has no entry for. Where the game is too
large to solve, or a seat's memory is not finite, revenues are sampled and
nothing is proven.`,
		Example: `  forkgym arena --seat 0.3:bsm --seat 0.3:bsm
  forkgym arena --seat 30%:bsm --seat 20%:bsm --seat 12%:honest --seat 10%:honest --revenue-only
  forkgym arena --seat 0.3:bsm --seat 0.3:bsm --rounds 8 --out rounds`,
		Args: noArgs,
	}
	cmd.AddCommand(newArenaMap())
	flags := cmd.Flags()
	var miners minerList
	flags.Var(&miners, "seat", "a miner, as `POWER:STRATEGY`; repeat it for up to 8")
	_ = cmd.MarkFlagRequired("seat")
	j := addJudgeFlags(cmd)
	rounds := flags.Int("rounds", 0, "let the seats take their best table in turn, at most this many times each")
	dir := flags.String("out", "", "with --rounds: save each round's tables, a summary and a plot in this `folder`")
	flags.BoolVar(&j.RevenueOnly, "revenue-only", false, "leave out the best replies, which take nearly all of the time")
	flags.BoolVar(&j.Sample, "sample", false, "sample the revenues, and solve nothing")
	sample, out := addSamplingFlags(cmd), addOutput(cmd)
	cmd.MarkFlagsMutuallyExclusive("rounds", "sample")

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		switch {
		case flags.Changed("rounds") && (*rounds < 1 || *rounds > maxRounds):
			return usage(fmt.Errorf("--rounds is %d: it must be from 1 to %d", *rounds, maxRounds))
		case flags.Changed("out") && (*rounds == 0 || *dir == ""):
			return usage(errors.New("--out names the folder for what --rounds finds: give both"))
		}
		if j.Sampling, err = sample.sampling(); err != nil {
			return err
		}
		seats, err := readSeats(cmd, j, miners)
		if err != nil {
			return err
		}
		if j.RevenueOnly || j.Sample {
			warnUnused(cmd, "no best reply is solved", "gap", "beliefs")
		}
		var result interface {
			Print(io.Writer)
			Exact() bool
		}
		bar := watchJudge(cmd, j)
		if *rounds == 0 {
			result, err = j.Judge(cmd.Context(), seats)
		} else {
			result, err = playRounds(cmd.Context(), j, seats, *rounds, *dir)
		}
		bar.stop()
		if err != nil {
			return err
		}
		if result.Exact() {
			sample.warnExact()
		}
		return out.print(joined{gameOf(j), result}, func(w io.Writer) {
			fmt.Fprintf(w, "arena: %v\n\n", gameOf(j))
			result.Print(w)
		})
	}
	return cmd
}

func addJudgeFlags(cmd *cobra.Command) *judge.Judge {
	j := &judge.Judge{Game: mining.Default(), Solver: baselines.ControllerSettings()}
	addSection(cmd, gameHeading, func(flags *pflag.FlagSet) {
		flags.Var((*capFlag)(&j.Game.Cap), "cap", "most unpublished blocks that a seat may hold")
		flags.IntVar(&j.Game.Horizon, "horizon", 0, "public height at which a seat must stop trailing (default cap + 1)")
		shareVar(flags, &j.Game.P, "p", "chance that a step holds a block")
	})
	addSection(cmd, "Solving the best replies", func(flags *pflag.FlagSet) {
		flags.Float64Var(&j.Solver.Gap, "gap", j.Solver.Gap, "stop once the bounds are this close")
		flags.IntVar(&j.Solver.Beliefs, "beliefs", j.Solver.Beliefs, "or at this many beliefs")
	})
	return j
}

// checkJudge spells out the horizon, once the flags have proved valid.
func checkJudge(cmd *cobra.Command, j *judge.Judge) error {
	if err := cmp.Or(checkLimits(cmd.Flags(), j.Game.Cap, j.Game.Horizon, false), usage(checkGap(j.Solver.Gap))); err != nil {
		return err
	} else if j.Solver.Beliefs < 1 {
		return usage(errors.New("--beliefs must be above 0"))
	}
	j.Game = j.Game.Explicit()
	return usage(j.Game.Validate())
}

func watchJudge(cmd *cobra.Command, j *judge.Judge) *progress {
	bar := startProgress(cmd, "solving")
	j.Progress = func(doing string, done, total int) {
		bar.describe("%s", doing)
		bar.update(done, total)
	}
	return bar
}

func readSeats(cmd *cobra.Command, j *judge.Judge, miners minerList) ([]judge.Seat, error) {
	seats := make([]judge.Seat, len(miners))
	for i, m := range miners {
		seats[i].Power = m.power
	}
	err := cmp.Or(checkJudge(cmd, j), usage(j.Check(seats)))
	for i := 0; i < len(seats) && err == nil; i++ {
		seats[i].Strategy, err = findStrategy(miners[i].strategy, j.Game)
	}
	return seats, err
}

func findStrategy(name string, game mining.Params) (*judge.Strategy, error) {
	named, unknown := judge.Named(strings.ToLower(name), game)
	switch {
	case unknown == nil:
		return named, nil
	case !isPath(name):
		return nil, usage(fmt.Errorf("%w, or give the path of a policy file or a checkpoint", unknown))
	}
	return judge.Load(name, game)
}

// playRounds saves after each round, so that an interrupted run keeps what it has found.
func playRounds(ctx context.Context, j *judge.Judge, seats []judge.Seat, most int, dir string) (*judge.Rounds, error) {
	if dir == "" {
		return j.Rounds(ctx, seats, most, nil)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	summary := filepath.Join(dir, judge.Summary)
	release, err := files.Claim(summary)
	if err != nil {
		return nil, err
	}
	defer release()
	if _, err := os.Lstat(summary); err == nil {
		return nil, fmt.Errorf("%s holds an earlier run, whose tables would be lost or mixed with the new ones: remove it, or name another folder", dir)
	}
	return j.Rounds(ctx, seats, most, func(r *judge.Rounds) error { return r.Save(dir, joined{gameOf(j), r}) })
}
