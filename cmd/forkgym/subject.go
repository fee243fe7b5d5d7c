package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
)

// subject is the game that a result is about. Every result names it, so that none is taken for the answer to another question.
type subject struct {
	Game     env.Game       `json:"game"`
	Uncapped *uncap.Outcome `json:"uncapped,omitempty"` // with --cap none

	task     string
	defaults []string
}

// subject returns a problem that the flags chose, with what they left to defaults.
func (g *gameFlags) subject(problem *baselines.Problem) subject {
	game := problem.Config.Whole()
	return subject{game, g.uncapped, problem.Name(), g.defaults(game)}
}

// defaults points out the values that decide the answer, and that nobody asked for.
func (g *gameFlags) defaults(game env.Game) (notes []string) {
	if g.fellBack {
		return []string{"the game: name another with --task, or with parameters such as --alice and --bob"}
	} else if g.given == nil {
		return nil // a task, or a file's own game
	}
	seat, lift := game.Seat, "--cap sets another limit"
	if g.mayUncap && setup.Lone(game) {
		lift = "--cap none lifts the limit"
	}
	for _, d := range []struct {
		key     string
		inForce bool
		note    string
	}{
		{"alice", true, fmt.Sprintf("alice %v: her share of the hash power", seat.Alice)},
		{"bob", setup.Inherits(game, "bob"), fmt.Sprintf("bob %v: a second selfish miner takes part; --bob 0 leaves Alice alone", seat.Bob)},
		{"cap", true, fmt.Sprintf("cap %d: no attacker may hide more blocks; %s", seat.Cap, lift)},
		{"gamma1", setup.Inherits(game, "gamma1"), fmt.Sprintf("gamma1 %v: in a tie with Henry, that share of the others picks her branch", seat.Gamma1)},
	} {
		if _, given := g.given[d.key]; d.inForce && !given && d.key != g.varied {
			notes = append(notes, d.note)
		}
	}
	return notes
}

// settle returns the problem as it is or, with --cap none, at the cap where the answers settle.
func (g *gameFlags) settle(ctx context.Context, problem *baselines.Problem, bar *progress, ask uncap.Question) (*baselines.Problem, error) {
	if !g.noCap() {
		return problem, nil
	}
	problem, outcome, err := uncap.Raise(ctx, problem.Config.Whole(), uncap.Highest, func(ctx context.Context, p *baselines.Problem) ([]uncap.Answer, error) {
		bar.describe("trying cap %d", p.Config.Game.Cap)
		bar.update(p.Config.Game.Cap-uncap.Step, uncap.Highest)
		return ask(ctx, p)
	})
	g.uncapped = &outcome
	return problem, err
}

func (s subject) rows() [][2]string {
	rows := [][2]string{{"task", s.task + ": " + setup.Describe(s.Game)}}
	for _, note := range s.defaults {
		rows = append(rows, [2]string{"default", note})
	}
	if s.Uncapped != nil {
		rows = append(rows, [2]string{"no cap", s.Uncapped.String()})
	}
	return rows
}

func printRows(w io.Writer, rows [][2]string) {
	for _, row := range rows {
		fmt.Fprintf(w, "%s\t%s\n", row[0], row[1])
	}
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
	var custom [][2]string
	for _, job := range jobs {
		at := len(objects)
		if at == len(results) || results[at].Agent != job.Agent.Name || results[at].Task != job.Problem.Name() {
			continue
		}
		s := g.subject(job.Problem)
		objects = append(objects, joined{results[at], s})
		switch {
		case g.given != nil:
			custom = s.rows()
		case job.Problem.Task == "":
			custom = append(custom, [2]string{job.Agent.Name, setup.Describe(s.Game)})
		}
	}
	return o.print(objects, func(w io.Writer) {
		if printResults(w, results); custom != nil {
			fmt.Fprintln(w)
			printRows(w, custom)
		}
	})
}

// joined is one JSON object with the keys of several, none of which is empty.
type joined []any

func (j joined) MarshalJSON() ([]byte, error) {
	var keys [][]byte
	for _, part := range j {
		object, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		keys = append(keys, object[1:len(object)-1])
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(keys, []byte(","))), nil
}
