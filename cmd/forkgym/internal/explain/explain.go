// Package explain tells what a policy does, by watching it play. So it serves any agent in any game.
package explain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/shadow"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
)

// Job is a policy to explain, and another to compare it with.
type Job struct {
	Problem         *baselines.Problem
	Policy, Against agents.Policy // Against may be nil
	Result          benchmarks.Result
	Beside          []benchmarks.Result // of honest and bsm, where they play
	AgainstName     string
	Sampling        benchmarks.Sampling
	Progress        func(done, total int)
}

// Report is what a policy does. Its lists begin with what matters most, and shares are fractions of all watched slots unless stated.
type Report struct {
	Summary    []string            `json:"summary"`
	Entries    []string            `json:"entries"` // of an observation
	Axes       [2]string           `json:"axes"`    // what the grid's rows and columns stand for
	Watched    benchmarks.Sampling `json:"watched"`
	Situations []Habit             `json:"situations"`
	Grid       []*Cell             `json:"grid"`
	Against    string              `json:"against"`
	Departures []Departure         `json:"departures"`
	Unanswered float64             `json:"unanswered"` // where the other policy has no action
	Losses     []Loss              `json:"losses"`     // nil in a game too large to solve
	Memory     []Dependence        `json:"memory"`
	Ties       []Ties              `json:"ties"`

	game env.Game
	cued bool // there is more to know than the observation
}

// Situation is an observation, with its share of the slots.
type Situation struct {
	Observation []int32 `json:"observation"`
	Words       string  `json:"situation"`
	Share       float64 `json:"share"`

	race    *words.Race // nil under a user's rules
	picture env.Picture
}

// Habit is what the policy does in a situation.
type Habit struct {
	Situation
	Moves Mix `json:"moves"`
}

// Mix is the moves that are made somewhere, with the most common first.
type Mix []Part

// Part is a move, with its share of a mix.
type Part struct {
	words.Move
	Share float64 `json:"share"`
}

func (m Mix) String() string {
	if len(m) == 1 {
		return m[0].String()
	}
	var parts []string
	for _, p := range m {
		parts = append(parts, fmt.Sprintf("%v (%s)", p.Move, percent(p.Share)))
	}
	return strings.Join(parts, ", ")
}

// Departure is a move that the other policy would not make. Its share counts only the slots in which they differ so.
type Departure struct {
	Situation
	words.Move
	Instead words.Move `json:"instead"`
}

// Loss is a move in place of which the ceiling's policy, which sees everything, makes another.
type Loss struct {
	Departure
	Revenue float64 `json:"revenue"` // that it costs, or as much of another goal. All losses sum to the ceiling less the revenue
}

// Ties tells how often Alice matches in a regime, or in a game without regimes, and how that ends.
type Ties struct {
	Regime  string  `json:"regime,omitempty"`
	Matches float64 `json:"matches"` // for each slot of the regime
	Won     float64 `json:"won"`     // the share of them after which her branch was paid
}

// Run watches the policy, and reports.
func (j Job) Run(ctx context.Context) (*Report, error) {
	c, err := j.watch(ctx)
	if err != nil {
		return nil, err
	}
	r := &Report{
		Entries: c.glossary.Entries(), Watched: c.sampling, Situations: c.habits(),
		Against: j.AgainstName, Departures: []Departure{}, Memory: c.dependences(), Ties: c.ties.report(),
		game: j.Problem.Config.Whole(), cued: c.cues != nil,
	}
	everywhere, err := j.exactHabits(ctx, c)
	if err != nil {
		return nil, err
	}
	if everywhere == nil {
		everywhere = r.Situations
	}
	r.addGrid(c.glossary, everywhere)
	if j.Against != nil {
		r.addDepartures(c)
	}
	if c.ceiling != nil {
		r.addLosses(c)
	}
	r.summarise(j, c, everywhere)
	return r, nil
}

func (c *census) habits() (habits []Habit) {
	for _, r := range c.records {
		habits = append(habits, Habit{c.situation(r, r.actions.total()), c.mix(r, r.actions)})
	}
	largestFirst(habits, func(h Habit) float64 { return h.Share })
	return habits
}

// exactHabits returns all that a finite policy does in a defined game, or else nil. What it does far into a
// deep fork may be the whole point there, and too rare for any sample.
func (j Job) exactHabits(ctx context.Context, c *census) (habits []Habit, err error) {
	policy, finite := j.Policy.(agents.Finite)
	if !finite || !j.Problem.Config.Whole().Defined() {
		return nil, nil
	}
	chain, err := agents.Chain(ctx, c.model, policy)
	if errors.Is(err, pomdp.ErrTooLarge) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, visit := range chain.Visits {
		seen := c.model.Observe(nil, visit.State)
		share := max(visit.Share, 1e-300) // it recurs, even if its share was rounded away
		habits = append(habits, Habit{Situation{Observation: seen, Share: share, race: c.glossary.Race(seen)}, Mix{{c.glossary.Move(seen, visit.Action), 1}}})
	}
	return habits, nil
}

// departed returns the share of the slots in which the other policy would have moved otherwise.
func (r *Report) departed() (share float64) {
	for _, d := range r.Departures {
		share += d.Share
	}
	return share
}

func (r *Report) addDepartures(c *census) {
	for _, record := range c.records {
		for _, p := range record.departures {
			if p.Of.instead == shadow.Lost {
				r.Unanswered += p.Amount / c.slots
			} else {
				r.Departures = append(r.Departures, c.departure(record, p))
			}
		}
	}
	largestFirst(r.Departures, func(d Departure) float64 { return d.Share })
}

func (r *Report) addLosses(c *census) {
	// Among moves that are equally good, the ceiling's values differ by this much.
	rounding := 1e-9 * max(math.Abs(c.ceiling.Upper), min(1, 100*math.Abs(c.ceiling.Upper)))
	r.Losses = []Loss{}
	for _, record := range c.records {
		for i, p := range record.deviations {
			if cost := record.regrets[i].Amount / c.total; cost > rounding {
				r.Losses = append(r.Losses, Loss{c.departure(record, p), cost * c.model.Scale})
			}
		}
	}
	largestFirst(r.Losses, func(l Loss) float64 { return l.Revenue })
}

// inRace reports whether the situations are two branches. Under a user's rules they are not.
func (r *Report) inRace() bool { return r.Situations[0].race != nil }
