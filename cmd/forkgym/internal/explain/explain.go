// Package explain tells what a policy does, by watching it play. So it serves any agent in any game.
package explain

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
)

// Job is a policy to explain, and another to compare it with.
type Job struct {
	Problem         *baselines.Problem
	Policy, Against agents.Policy // Against may be nil
	Result          benchmarks.Result
	Beside          []Yardstick // of honest and bsm, where they play
	AgainstName     string
	Sampling        benchmarks.Sampling
	Progress        func(done, total int)
}

// Yardstick is the result of a simple agent, to set another beside.
type Yardstick struct {
	benchmarks.Result
	Revenue *float64 `json:"revenue"` // nil where the rewards are no shares
}

// Report is what a policy does. Its lists begin with what matters most, and shares are fractions of all watched slots unless stated.
type Report struct {
	Summary    []string            `json:"summary"`
	Beside     []Yardstick         `json:"beside"`
	Entries    []string            `json:"entries"` // of an observation
	Axes       [2]string           `json:"axes"`    // what the grid's rows and columns stand for
	Watched    benchmarks.Sampling `json:"watched"`
	Situations []Habit             `json:"situations"`
	Grid       []Cell              `json:"grid"`
	Against    string              `json:"against"`
	Departures []Departure         `json:"departures"`
	Unanswered float64             `json:"unanswered"` // where the other policy has no action
	Losses     []Loss              `json:"losses"`     // nil in a game too large to solve
	Memory     []Dependence        `json:"memory"`
	Ties       []Ties              `json:"ties"`

	defined bool // the game is a protocol or a user's rules
	depth   int  // of the reorgs that its goal rewards
	cued    bool // there is more to know than the observation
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
		Beside: j.Beside, Entries: c.glossary.Entries(), Watched: c.sampling, Situations: c.habits(),
		Against: j.AgainstName, Departures: []Departure{}, Memory: c.dependences(), Ties: c.ties.report(), defined: c.defined,
		depth: j.Problem.Config.Whole().Goal().Depth, cued: c.cues != nil,
	}
	everywhere, err := j.exactHabits(ctx, c)
	if err != nil {
		return nil, err
	}
	if everywhere == nil {
		everywhere = r.Situations
	}
	r.addGrid(c, everywhere)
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
	moves := make([]tally, len(c.situations))
	for d, count := range c.decisions {
		moves[d.situation] = moves[d.situation].with(d.move, count.slots)
	}
	for i, t := range moves {
		habits = append(habits, Habit{c.situation(int32(i), t.total()), t.mix()})
	}
	largestFirst(habits, func(h Habit) float64 { return h.Share })
	return habits
}

// exactHabits returns all that a finite policy does in a defined game, or else nil. What it does far into a
// deep fork may be the whole point there, and too rare for any sample.
func (j Job) exactHabits(ctx context.Context, c *census) (habits []Habit, err error) {
	policy, finite := j.Policy.(agents.Finite)
	if !finite || !c.defined {
		return nil, nil
	}
	chain, err := agents.Chain(ctx, c.game, policy)
	if errors.Is(err, pomdp.ErrTooLarge) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, visit := range chain.Visits {
		seen := c.game.Observe(nil, visit.State)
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
	for _, l := range c.differences(func(d decision) words.Move { return d.other }) {
		if l.Instead == (words.Move{}) {
			r.Unanswered += l.Share
		} else {
			r.Departures = append(r.Departures, l.Departure)
		}
	}
	largestFirst(r.Departures, func(d Departure) float64 { return d.Share })
}

func (r *Report) addLosses(c *census) {
	// Among moves that are equally good, the ceiling's values differ by this much.
	rounding := c.game.Scale * 1e-9 * max(math.Abs(c.ceiling.Upper), min(1, 100*math.Abs(c.ceiling.Upper)))
	r.Losses = slices.DeleteFunc(c.differences(func(d decision) words.Move { return d.best }), func(l Loss) bool { return l.Revenue <= rounding })
	largestFirst(r.Losses, func(l Loss) float64 { return l.Revenue })
}

// differences gathers the decisions in which the move was not the alternative.
func (c *census) differences(alternative func(decision) words.Move) []Loss {
	list, index := []Loss{}, map[decision]int{}
	for _, d := range c.order() {
		key := decision{situation: d.situation, move: d.move, other: alternative(d)}
		if key.other == d.move {
			continue
		}
		if _, ok := index[key]; !ok {
			index[key], list = len(list), append(list, Loss{Departure: Departure{c.situation(d.situation, 0), d.move, key.other}})
		}
		list[index[key]].Share += c.share(c.decisions[d].slots)
		list[index[key]].Revenue += c.decisions[d].regret / c.total * c.game.Scale
	}
	return list
}

func largestFirst[T any](list []T, size func(T) float64) {
	slices.SortStableFunc(list, func(a, b T) int { return cmp.Compare(size(b), size(a)) })
}
