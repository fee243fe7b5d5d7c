package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

const tooShort = "the sample is too short for this game: its start may bias the revenue by more than the standard error. Raise --slots"

// resultRows tells one result, in rows of a name and a text.
func resultRows(game env.Game, r benchmarks.Result) (rows namedRows) {
	style := figure.For(game)
	rows.add("agent", "%s", agentLabel(r))
	switch {
	case !r.Exact:
		rows.add(style.Noun(), "%s, standard error %s, by %s", style.Value(r.Figure()), style.Error(r.Stderr), r.Method)
		rows.add("counted", "%s, standard error %s, in %d lanes of %d slots", style.Value(r.Sample.Count), style.Error(r.Sample.CountStderr), r.Sample.Lanes, r.Sample.Slots)
		if r.Sample.TooShort {
			rows.add("warning", tooShort)
		}
	case game.Defined():
		rows.add(style.Noun(), "%s, exact", style.Value(r.Figure()))
	default:
		rows.add("revenue", "%.6f, exact (other attackers %.6f, Henry %.6f)", r.Revenue, r.Rivals.Bob, r.Rivals.Henry)
	}
	rows.add("score", "%s", describeScore(game, r))
	if r.Gap != nil {
		rows.add("gap", "%s, to the proven bound of %s", style.Value(*r.Gap), style.Value(r.Figure()+*r.Gap))
	}
	if r.Coerced > 0 {
		rows.add("coerced", "%.3g%% of the actions", 100*r.Coerced)
	}
	if !style.Share() && r.Share() != nil {
		rows.add("revenue", "%.6f, her share of the rewards", r.Revenue)
	}
	if r.Effects != nil {
		rows = append(rows, effectRows(game, r.Effects)...)
	}
	return rows
}

func describeScore(game env.Game, r benchmarks.Result) string {
	if r.Ceiling == nil {
		return "none: the game is too large to find its ceiling"
	}
	ceiling, zero := figure.For(game).Value(*r.Ceiling), "her fair share"
	if game.Defined() {
		zero = "honest play"
	}
	switch {
	case game.Rules != nil && game.Rules.Honest() == nil:
		return "none: the rules have no honest play to count from. The ceiling is " + ceiling
	case r.Score == nil:
		return fmt.Sprintf("none: the ceiling, %s, is no higher than %s", ceiling, zero)
	}
	return fmt.Sprintf("%.3f, from %s (0) to the ceiling %s (1)", *r.Score, zero, ceiling)
}

// effectRows tells what a policy does to a chain. A user's rules need be none, and get only what they have.
func effectRows(game env.Game, e *rules.Effects) (rows namedRows) {
	step, isChain := "step", game.Rules == nil
	if isChain {
		step = "block mined"
		rows.add("pay", "%.6g block rewards for each block mined, until the difficulty adjusts; her power is %.6g", e.Pay, game.Seat.Alice)
	} else if game.Goal().Name != rules.Reward {
		rows.add("pay", "%.6g for each step", e.Pay)
	}
	if isChain && e.Orphans != nil { // a short sample may settle nothing
		rows.add("orphans", "%.6f of the blocks mined", max(*e.Orphans, 0))
	}
	if isChain && len(e.Reorgs) == 0 {
		rows.add("reorgs", "none")
	}
	name := "reorgs"
	for _, reorg := range e.Reorgs {
		rows.add(name, "of %2d or more: %-11.6g for each %s, or once in %s", reorg.Depth, reorg.Rate, step, figure.Count(1/reorg.Rate))
		name = ""
	}
	return rows
}

// printResults takes the game of each result. Where a goal is not revenue, its figure stands in a column of its own.
func printResults(w io.Writer, games []env.Game, results []benchmarks.Result) {
	goals := slices.ContainsFunc(games, func(g env.Game) bool { return !figure.For(g).Share() })
	value := func(text string) string {
		if goals {
			return text + "\t"
		}
		return ""
	}
	fmt.Fprintf(w, "task\tagent\trevenue\t%sstderr\t  score\t      gap\tcounted\n", value("value"))
	for i, r := range results {
		style, stderr, counted, gap := figure.For(games[i]), "exact", "-", "-"
		if !r.Exact {
			stderr, counted = style.Error(r.Stderr), style.Digits(r.Sample.Count, 4)
		}
		if r.Gap != nil {
			gap = style.Value(*r.Gap)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s%s\t%7s\t%9s\t%s\n",
			r.Task, agentLabel(r), optional("%.6f", r.Share()), value(style.Value(r.Figure())), stderr, optional("%.3f", r.Score), gap, counted)
	}
}

func agentLabel(r benchmarks.Result) string {
	if r.FullView {
		return r.Agent + " (full view)"
	}
	return r.Agent
}

// namedRows is a table of two columns: a name, and a text.
type namedRows [][2]string

func (r *namedRows) add(name, format string, args ...any) {
	*r = append(*r, [2]string{name, fmt.Sprintf(format, args...)})
}

func printRows(w io.Writer, rows namedRows) {
	for _, row := range rows {
		fmt.Fprintf(w, "%s\t%s\n", row[0], row[1])
	}
}
