package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
)

// subject is the game that a result is about. Every result names it, so that none is taken for the answer to another question.
type subject struct {
	Game      env.Game       `json:"game"`
	Uncapped  *uncap.Outcome `json:"uncapped,omitempty"`   // with --cap none
	LargerCap *uncap.Larger  `json:"larger_cap,omitempty"` // for a custom protocol with a cap

	task     string
	defaults []string
}

// subject returns a problem that the flags chose, with what they left to defaults.
func (g *gameFlags) subject(problem *baselines.Problem) subject {
	game := problem.Config.Whole()
	return subject{game, g.uncapped, g.larger, problem.Name(), g.defaults(game)}
}

// defaults points out the values that decide the answer, and that nobody asked for.
func (g *gameFlags) defaults(game env.Game) (notes []string) {
	if g.fellBack {
		return []string{"the game: name another with --task, or with parameters such as --alice and --bob"}
	} else if g.given == nil {
		return nil // a task, or a file's own game
	}
	seat, goal, lift := game.Seat, game.Goal(), "--cap sets another limit"
	if g.mayUncap && game.Alone() {
		lift = "--cap none lifts the limit"
	}
	for _, d := range []struct{ key, note string }{
		{"alice", fmt.Sprintf("alice %v: her share of the hash power", seat.Alice)},
		{"bob", fmt.Sprintf("bob %v: a second selfish miner takes part; --bob 0 leaves Alice alone", seat.Bob)},
		{"cap", fmt.Sprintf("cap %d: no attacker may hide more blocks; %s", seat.Cap, lift)},
		{"gamma1", fmt.Sprintf("gamma1 %v: in a tie with Henry, that share of the others picks her branch", seat.Gamma1)},
		{"depth", fmt.Sprintf("depth %d: only reorgs of at least that many blocks count", goal.Depth)},
		{"payment", fmt.Sprintf("payment %v: the block rewards that she can take back from each block", goal.Payment)},
	} {
		given := setup.Has(*g.given, d.key) || setup.Overridden(*g.given, d.key) || d.key == g.varied.Name || d.key == "cap" && g.noCap()
		if !given && setup.InForce(game, d.key) {
			notes = append(notes, d.note)
		}
	}
	return notes
}

// settle returns the problem as it is or, with --cap none, at the cap where the answers settle.
func (g *gameFlags) settle(ctx context.Context, problem *baselines.Problem, bar *progress, ask uncap.Question) (*baselines.Problem, error) {
	if !g.noCap() {
		return problem, g.tryLargerCap(ctx, problem)
	}
	problem, outcome, err := uncap.Raise(ctx, problem.Config.Whole(), uncap.Highest, func(ctx context.Context, p *baselines.Problem) ([]uncap.Answer, error) {
		bar.describe("trying cap %d", p.Config.Game.Cap)
		bar.update(p.Config.Game.Cap-uncap.Step, uncap.Highest)
		return ask(ctx, p)
	})
	g.uncapped = &outcome
	return problem, err
}

// tryLargerCap finds out whether the cap holds back the attacker of a protocol, which flatters its defenders.
func (g *gameFlags) tryLargerCap(ctx context.Context, problem *baselines.Problem) error {
	if g.given == nil || g.given.Protocol == "" {
		return nil
	}
	var err error
	g.larger, err = uncap.Check(ctx, problem)
	return err
}

func (s subject) rows() (rows namedRows) {
	rows.add("task", "%s: %s", s.task, plain.Line(setup.Describe(s.Game)))
	for _, note := range s.defaults {
		rows.add("default", "%s", note)
	}
	if s.Uncapped != nil {
		rows.add("no cap", "%v", s.Uncapped)
	}
	if s.LargerCap != nil && !s.LargerCap.Settled {
		rows.add("cap", "%v", s.LargerCap)
	}
	return rows
}

// printAbout is print for the result of one game.
func (o *output) printAbout(s subject, result any, table func(w io.Writer)) error {
	return o.print(joined{result, s}, func(w io.Writer) {
		printRows(w, s.rows())
		table(w)
	})
}

// printWithGames prints the results of jobs, some of which may have been left out.
// A task's ID names its game, so the text spells out only the others.
func printWithGames(o *output, g *gameFlags, jobs []benchmarks.Job, results []benchmarks.Result) error {
	var objects []joined
	var custom namedRows
	var games []env.Game
	var missing []string
	for _, job := range jobs {
		at := len(objects)
		if at == len(results) || results[at].Agent != job.Agent.Name || results[at].Task != job.Problem.Name() {
			missing = append(missing, job.Agent.Name+" on "+job.Problem.Name())
			continue
		}
		s := g.subject(job.Problem)
		objects, games = append(objects, joined{results[at], s}), append(games, s.Game)
		switch {
		case g.given != nil:
			custom = s.rows()
		case job.Problem.Task == "":
			custom.add(job.Agent.Name, "%s", setup.Describe(s.Game))
		}
	}
	if missing != nil {
		fmt.Fprintf(o.cmd.ErrOrStderr(), "%d of %d agents have no policy for their game, and are left out: %s. 'forkgym eval' tells why\n",
			len(missing), len(jobs), plain.Line(strings.Join(missing, ", ")))
	}
	return o.print(objects, func(w io.Writer) {
		printResults(w, games, results)
		if custom != nil {
			fmt.Fprintln(w)
			printRows(w, custom)
		}
	})
}
