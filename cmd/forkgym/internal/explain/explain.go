// Package explain tells what a policy does, by watching it play. So it serves any agent in any game.
package explain

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Job is a policy to explain, and another to compare it with.
type Job struct {
	Problem         *baselines.Problem
	Policy, Against agents.Policy
	AgainstName     string
	Sampling        benchmarks.Sampling
	Progress        func(done, total int)
}

// Report is what a policy does. Its lists begin with what matters most, and shares are fractions of all watched slots unless stated.
type Report struct {
	Watched    benchmarks.Sampling `json:"watched"`
	Situations []Habit             `json:"situations"`
	Grid       []Cell              `json:"grid"`
	Against    string              `json:"against"`
	Departures []Departure         `json:"departures"`
	Unanswered float64             `json:"unanswered"` // where the other policy has no action
	Losses     []Loss              `json:"losses"`     // nil in a game too large to solve
	Memory     []Dependence        `json:"memory"`
	Ties       []Ties              `json:"ties"`
}

// Situation is an observation, with its share of the slots.
type Situation struct {
	Observation [mining.ObservationSize]int32 `json:"observation"`
	Words       string                        `json:"situation"`
	Share       float64                       `json:"share"`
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
	Revenue float64 `json:"revenue"` // that it costs. All losses sum to the ceiling less the revenue
}

// Phase is how a cell of the grid stands to ties.
type Phase string

// The phases.
const (
	Quiet     Phase = "quiet"
	Matchable Phase = "matchable"
	Tied      Phase = "tied"
)

func phaseOf(fork mining.Fork) Phase {
	switch {
	case fork == mining.Irrelevant:
		return Quiet
	case fork.AliceTied():
		return Tied
	}
	return Matchable
}

// Place is where a situation lies in the grid.
type Place struct {
	Phase  Phase `json:"phase"`
	Lead   int   `json:"lead"`
	Public int   `json:"public"`
}

// Cell is all situations of one place.
type Cell struct {
	Place
	Share float64 `json:"share"`
	Moves Mix     `json:"moves"`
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
	r := &Report{Watched: c.sampling, Against: j.AgainstName, Departures: []Departure{}, Memory: c.dependences(), Ties: c.ties.report()}
	r.addHabits(c)
	r.addDepartures(c)
	if c.ceiling != nil {
		r.addLosses(c)
	}
	return r, nil
}

func (r *Report) addHabits(c *census) {
	bySituation, byPlace := map[mining.Observation]tally{}, map[Place]tally{}
	for _, d := range c.order() {
		o, slots := d.observation, c.decisions[d].slots
		place := Place{phaseOf(o.Fork), o.Lead(), o.Public}
		bySituation[o], byPlace[place] = bySituation[o].with(d.move, slots), byPlace[place].with(d.move, slots)
	}
	for _, o := range slices.SortedFunc(maps.Keys(bySituation), compareObservations) {
		r.Situations = append(r.Situations, Habit{c.situation(o, bySituation[o].total()), bySituation[o].mix()})
	}
	largestFirst(r.Situations, func(h Habit) float64 { return h.Share })
	for place, moves := range byPlace {
		r.Grid = append(r.Grid, Cell{place, c.share(moves.total()), moves.mix()})
	}
	slices.SortFunc(r.Grid, func(a, b Cell) int {
		return cmp.Or(cmp.Compare(a.Phase, b.Phase), a.Lead-b.Lead, a.Public-b.Public)
	})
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
	const rounding = 1e-9 // of the ceiling's values, among moves that are equally good
	r.Losses = slices.DeleteFunc(c.differences(func(d decision) words.Move { return d.best }), func(l Loss) bool { return l.Revenue < rounding })
	largestFirst(r.Losses, func(l Loss) float64 { return l.Revenue })
}

// differences gathers the decisions in which the move was not the alternative.
func (c *census) differences(alternative func(decision) words.Move) []Loss {
	list, index := []Loss{}, map[decision]int{}
	for _, d := range c.order() {
		key := decision{observation: d.observation, move: d.move, other: alternative(d)}
		if key.other == d.move {
			continue
		}
		if _, ok := index[key]; !ok {
			index[key], list = len(list), append(list, Loss{Departure: Departure{c.situation(d.observation, 0), d.move, key.other}})
		}
		list[index[key]].Share += c.share(c.decisions[d].slots)
		list[index[key]].Revenue += c.decisions[d].regret / float64(c.blocks)
	}
	return list
}

func largestFirst[T any](list []T, size func(T) float64) {
	slices.SortStableFunc(list, func(a, b T) int { return cmp.Compare(size(b), size(a)) })
}

func compareObservations(a, b mining.Observation) int {
	x, y := a.Vector(), b.Vector()
	return slices.Compare(x[:], y[:])
}
