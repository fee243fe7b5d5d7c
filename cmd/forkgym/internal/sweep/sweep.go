// Package sweep works out the revenue of several agents as one parameter of a game varies.
package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/uncap"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/caps"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/pomdp"
)

// maxPoints is the most values that one sweep takes.
const maxPoints = 1000

// Sweep is a game, a parameter with its values, and the agents that play at each.
type Sweep struct {
	Game     env.Game
	NoCap    bool // raise the cap at each point until the revenue settles
	Vary     setup.Parameter
	Values   []float64
	Log      bool // the values grow by a factor
	Agents   []Agent
	Sampling benchmarks.Sampling
}

// Row is one agent's result at one value.
type Row struct {
	Agent   string   `json:"agent"`
	At      float64  `json:"-"`               // JSON has it under the parameter's name
	Value   *float64 `json:"value,omitempty"` // as in [benchmarks.Result]
	Revenue *float64 `json:"revenue"`         // nil where the rewards are no shares
	Stderr  float64  `json:"stderr"`
	Exact   bool     `json:"exact"`
	Fair    *float64 `json:"fair_share"` // her power; nil in a user's rules

	// LowerBound marks an optimum that the cap still limits: without one she would earn more.
	LowerBound bool           `json:"lower_bound"`
	Uncapped   *uncap.Outcome `json:"uncapped,omitempty"`
	Game       env.Game       `json:"-"`

	figure   float64 // of the goal
	formula  bool    // no cap held
	tooShort bool    // the sample was too short for its game
}

func (r *Row) set(game env.Game, figure float64, revenue *float64) {
	r.figure, r.Revenue = figure, revenue
	if game.Defined() {
		r.Value = &figure
	}
}

// Table is the result of a sweep.
type Table struct {
	Sweep
	Rows      []Row   // by agent, and then by value
	Omissions []error // why rows are missing
}

// Space returns points from one value to another, at even steps or, if log, by an even factor.
// They have no more digits than one would type, and none stands twice.
func Space(p setup.Parameter, from, to float64, points int, log bool) ([]float64, error) {
	switch {
	case points < 1 || points > maxPoints:
		return nil, fmt.Errorf("--points is %d: it must be from 1 to %d", points, maxPoints)
	case points == 1 && from != to:
		return nil, errors.New("one point cannot reach from --from to --to: give more --points")
	case log && min(from, to) <= 0:
		return nil, errors.New("--log needs --from and --to above 0")
	}
	values := []float64{from}
	for i := 1; i < points-1; i++ {
		part := float64(i) / float64(points-1)
		value := from + part*(to-from)
		if log {
			value = from * math.Pow(to/from, part)
		}
		value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64)
		if p.Unit == setup.Blocks {
			value = math.Round(value)
		}
		values = append(values, value)
	}
	return slices.Compact(append(values, to)), nil
}

// at returns the game at one value. Where Alice has no power it returns another of the sweep.
func (s Sweep) at(value float64) (game env.Game, err error) {
	if s.powerless(value) {
		value = slices.Max(s.Values)
	}
	game = s.Game
	if s.NoCap && game.Defined() {
		game.Seat.Cap = caps.Largest // which rules out no depth
	}
	if game, err = s.Vary.With(game, value); err == nil && s.NoCap {
		game.Seat.Cap = uncap.First(game)
	}
	return game, err
}

func (s Sweep) powerless(value float64) bool { return s.Vary.Name == "alice" && value == 0 }

// fair returns Alice's power at one value, or nil in a user's rules.
func (s Sweep) fair(value float64) *float64 {
	if s.Vary.Name == "alice" {
		return &value
	} else if s.Game.Rules != nil {
		return nil
	}
	return &s.Game.Seat.Alice
}

// Validate finds what is wrong with any point, before the work on the first.
func (s Sweep) Validate() error {
	if len(s.Agents) == 0 {
		return errors.New("name at least one agent, as in --agent honest,bsm")
	}
	for _, value := range s.Values {
		game, err := s.at(value)
		if err != nil {
			return err
		}
		if s.NoCap && !game.Alone() {
			return fmt.Errorf("--cap none is for a lone Alice, and at %s %.6g she has a rival", s.Vary.Name, value)
		}
		for i, agent := range s.Agents {
			if slices.ContainsFunc(s.Agents[:i], func(other Agent) bool { return other.Name == agent.Name }) {
				return fmt.Errorf("%s is named twice", agent.Name)
			}
			if err := agent.check(game, s.NoCap); err != nil {
				return err
			}
		}
	}
	return nil
}

// Run works through a valid sweep on all cores. It leaves out the points at which an agent has no revenue,
// for instance because the game is too large to solve, unless that leaves nothing.
func (s Sweep) Run(ctx context.Context, progress func(done, total int)) (*Table, error) {
	total := len(s.Agents) * len(s.Values)
	rows, missing := make([]Row, total), make([]error, total)
	var done atomic.Int64
	err := parallel.For(ctx, len(s.Values), func(ctx context.Context, n int) error {
		at := len(s.Values) - 1 - n // higher values tend to take longer, so they start first
		game, err := s.at(s.Values[at])
		if err != nil {
			return err
		}
		p := point{Sweep: s, game: game, powerless: s.powerless(s.Values[at]), problems: map[env.Game]*baselines.Problem{}}
		for a, agent := range s.Agents {
			i := a*len(s.Values) + at
			rows[i] = Row{Agent: agent.Name, At: s.Values[at], Fair: s.fair(s.Values[at]), Game: game}
			if err := p.fill(ctx, agent, &rows[i]); err != nil {
				missing[i] = fmt.Errorf("%s at %s %.6g: %w", agent.Name, s.Vary.Name, s.Values[at], err)
				if !errors.Is(err, pomdp.ErrTooLarge) && !errors.Is(err, baselines.ErrUnavailable) {
					return missing[i]
				}
			}
			progress(int(done.Add(1)), total)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	t := &Table{Sweep: s}
	for i, row := range rows {
		if missing[i] == nil {
			t.Rows = append(t.Rows, row)
		} else {
			t.Omissions = append(t.Omissions, missing[i])
		}
	}
	if len(t.Rows) == 0 {
		return nil, missing[0]
	}
	return t, nil
}

// notes says what a reader must know of the rows.
func (t *Table) notes() (notes []string) {
	for _, agent := range t.Agents {
		if agent.note != "" {
			notes = append(notes, agent.note)
		}
	}
	if style := figure.For(t.Game); !style.Share() {
		notes = append(notes, "the figures are "+style.Meaning())
	}
	note := func(text string, applies func(Row) bool) {
		if slices.ContainsFunc(t.Rows, applies) {
			notes = append(notes, text)
		}
	}
	note("≥ marks a lower bound: with a higher cap the optimum is, or may be, higher still", func(r Row) bool { return r.LowerBound })
	note("? marks a figure that had not settled at the highest cap tried", func(r Row) bool { return r.unsettled() && !r.LowerBound })
	note("± is the standard error of a sampled figure", func(r Row) bool { return !r.Exact })
	note("a sample was too short for its game, which may bias its figure: raise --slots", func(r Row) bool { return r.tooShort })
	return notes
}

func (r Row) unsettled() bool { return r.Uncapped != nil && !r.Uncapped.Settled }
