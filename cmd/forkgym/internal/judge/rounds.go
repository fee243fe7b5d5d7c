package judge

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/internal/files"
)

// The ways in which rounds end.
const (
	converged  = "converged"  // in a whole round no seat changed
	cycle      = "cycle"      // the strategies are those of an earlier round
	unfinished = "unfinished" // neither happened in the rounds allowed
)

// Rounds is how strategies fare while the seats take their best table in turn. Its own judgement is the last round's.
type Rounds struct {
	*Judgement
	Rounds []*Judgement `json:"rounds"` // from 0, before any seat has changed
	Ending string       `json:"ending"`
	Period int          `json:"period,omitempty"` // of a cycle, in rounds

	seats [][]Seat // by round
}

// Rounds lets each seat in turn take the best table that a search finds, if that earns more than its
// strategy. It stops after the given number of rounds, or once it has met a round's strategies before.
// It calls save, unless that is nil, after each round.
func (j *Judge) Rounds(ctx context.Context, seats []Seat, most int, save func(*Rounds) error) (*Rounds, error) {
	for _, seat := range seats {
		if seat.Strategy.follow == nil {
			return nil, fmt.Errorf("rounds need strategies with finite memory, and %s has no table of one: leave out --rounds to sample it", seat.Strategy.Name)
		}
	}
	r := &Rounds{Ending: unfinished}
	for round := 0; round <= most && r.Ending == unfinished; round++ {
		seats = slices.Clone(seats)
		for i := 0; round > 0 && i < len(seats); i++ {
			j.Progress(fmt.Sprintf("round %d", round), i, len(seats))
			if err := j.improve(ctx, seats, i, round, save != nil); err != nil {
				return nil, fmt.Errorf("round %d, seat %d: %w", round, i, err)
			}
		}
		judgement, err := j.Judge(ctx, seats)
		if err != nil {
			return nil, err
		}
		r.add(seats, judgement)
		if save == nil {
			continue
		}
		if err := save(r); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *Rounds) add(seats []Seat, judgement *Judgement) {
	same := func(a, b Seat) bool { return bytes.Equal(a.Strategy.plays, b.Strategy.plays) }
	switch met := slices.IndexFunc(r.seats, func(earlier []Seat) bool { return slices.EqualFunc(earlier, seats, same) }); {
	case met < 0:
	case met == len(r.seats)-1:
		r.Ending = converged
	default:
		r.Ending, r.Period = cycle, len(r.seats)-met
	}
	r.Judgement, r.Rounds, r.seats = judgement, append(r.Rounds, judgement), append(r.seats, seats)
}

// improve gives seat i the best table against the others, unless it earns as much already.
// A table that will be saved is named by its path.
func (j *Judge) improve(ctx context.Context, seats []Seat, i, round int, saved bool) error {
	problem, err := j.problem(seenFrom(seats, i))
	if err != nil {
		return err
	}
	search, err := baselines.Lookup("memoryless")
	if err != nil {
		return err
	}
	policy, err := search.New(ctx, problem)
	if err != nil {
		return err
	}
	file := &agents.File{Game: problem.Config.Game, World: problem.Config.World, Policy: policy.(agents.Finite)}
	file.Notes = fmt.Sprintf("From forkgym arena --rounds: the best table of seat %d in round %d.", i, round)
	name := fmt.Sprintf("its table of round %d", round)
	if saved {
		name = tablePath(round, i)
	}
	table, err := stored(name, file.Policy, file.Game, j.Game)
	if err != nil {
		return err
	}
	table.file = file

	changed, before, after := slices.Clone(seats), make([]Result, len(seats)), make([]Result, len(seats))
	changed[i].Strategy = table
	if err := errors.Join(j.solveRevenues(ctx, seats, before), j.solveRevenues(ctx, changed, after)); err != nil {
		return err
	}
	if after[i].Revenue > before[i].Revenue+negligible {
		seats[i].Strategy = table
	}
	return nil
}

func tablePath(round, seat int) string { return fmt.Sprintf("round-%d/seat-%d.json", round, seat) }

// Print writes a line for each round, how they ended, and the last one in full.
func (r *Rounds) Print(w io.Writer) {
	fmt.Fprint(w, "round")
	for i := range r.Seats {
		fmt.Fprintf(w, "\tseat %d", i)
	}
	fmt.Fprintln(w, "\texploitability")
	for round, judgement := range r.Rounds {
		fmt.Fprint(w, round)
		for _, seat := range judgement.Seats {
			fmt.Fprintf(w, "\t%.6f", seat.Revenue)
		}
		if judgement.Exploitability == nil {
			fmt.Fprintln(w, "\t-")
		} else {
			fmt.Fprintf(w, "\t%.6f\n", *judgement.Exploitability)
		}
	}
	last := len(r.Rounds) - 1
	fmt.Fprintf(w, "\n%s\n\n", map[string]string{
		converged:  fmt.Sprintf("The tables converged: in round %d no seat found a better one.", last),
		cycle:      fmt.Sprintf("The tables go round in a cycle: round %d repeats round %d.", last, last-r.Period),
		unfinished: fmt.Sprintf("The tables still changed in round %d, and none of the rounds repeats another: more may tell.", last),
	}[r.Ending])
	r.Judgement.Print(w)
}

// Summary is the file that [Rounds.Save] keeps the results in.
const Summary = "rounds.json"

// Save adds the latest round's tables to a folder, and writes the summary and the plots anew.
func (r *Rounds) Save(dir string, summary any) error {
	contents, last := map[string][]byte{}, len(r.seats)-1
	var err error
	for i, seat := range r.seats[last] {
		if seat.Strategy.file != nil {
			if contents[tablePath(last, i)], err = seat.Strategy.file.Encode(); err != nil {
				return err
			}
		}
	}
	if contents[Summary], err = json.MarshalIndent(summary, "", "  "); err != nil {
		return err
	}
	if contents["rounds.png"], err = r.chart().PNG(); err != nil {
		return err
	}
	return files.WriteAll(dir, contents)
}

// chart draws revenue from the fair share, which puts it on the scale of exploitability.
func (r *Rounds) chart() chart.Chart {
	c := chart.Chart{
		Title: "Best tables in turn", X: chart.Axis{Label: "round"}, Y: chart.Axis{Label: "share of all blocks", Percent: true},
		Levels: []chart.Level{{Name: "fair share, or equilibrium"}},
	}
	for round := 0; round < len(r.Rounds); round += 1 + len(r.Rounds)/12 {
		c.X.Ticks = append(c.X.Ticks, float64(round))
	}
	for i := range r.Seats {
		gain := chart.Series{Name: fmt.Sprintf("seat %d: revenue less power", i), Style: chart.LineAndPoints}
		exploitability := chart.Series{Name: fmt.Sprintf("seat %d: exploitability", i), Style: chart.Points, Twin: true}
		for round, judgement := range r.Rounds {
			seat := judgement.Seats[i]
			gain.Add(float64(round), seat.Revenue-seat.Power)
			if seat.Exploitability != nil {
				exploitability.Add(float64(round), *seat.Exploitability)
			}
		}
		c.Series = append(c.Series, gain, exploitability)
	}
	return c
}
