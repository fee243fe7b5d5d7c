package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/env/blocktree"
)

// Threshold is the least power at which Alice's revenue exceeds her power.
// She need not profit at every higher one.
type Threshold struct {
	Power  *float64 `json:"threshold"` // nil if there is none, or its gain is too small for a simulation to see
	Stderr float64  `json:"stderr"`
	Exact  bool     `json:"exact"`

	// SearchedTo is the end of the range: the power that would leave Henry none
	// or, without a cap, no more than an attacker has.
	SearchedTo float64 `json:"searched_to"`
}

// Contest is a network in which the power of Alice and her equals is left open.
type Contest struct {
	Attackers int       // how many have that power, Alice among them: the paper's m
	Rivals    []float64 // the powers of further attackers
	Cap       int
	Ties      blocktree.Ties
}

// Validate returns an error that names the first setting out of range.
func (c Contest) Validate() error {
	if c.Attackers < 1 || c.Attackers > blocktree.MaxAttackers {
		return fmt.Errorf("attackers is %d: it must be from 1 to %d", c.Attackers, blocktree.MaxAttackers)
	}
	return c.at(0).Validate()
}

func (c Contest) at(power float64) Network {
	return Network{Power: append(slices.Repeat([]float64{power}, c.Attackers), c.Rivals...), Cap: c.Cap, Ties: c.Ties}
}

// limit is the least power for which the network is not valid.
func (c Contest) limit() float64 {
	free, m := 1-floats.Sum(c.Rivals), float64(c.Attackers)
	if c.Cap != blocktree.NoCap {
		return free / m
	}
	return min(free/(m+1), (free-slices.Max(c.at(0).Power))/m)
}

// search prepares a search over the open power, for a function of the revenue.
func (c Contest) search(settings Settings, of func(Revenue) reading) (*search, error) {
	if err := cmp.Or(c.Validate(), settings.Validate()); err != nil {
		return nil, err
	}
	return &search{
		to: c.limit(), tolerance: 1e-9, exact: c.at(c.limit()).method(settings) != Simulation, settings: settings,
		measure: func(ctx context.Context, power float64, settings Settings) (reading, error) {
			r, err := c.at(power).Revenue(ctx, settings)
			if err != nil {
				return reading{}, err
			}
			return of(r), nil
		},
	}, nil
}

// Threshold returns the least power at which basic selfish mining pays for Alice.
func (c Contest) Threshold(ctx context.Context, settings Settings) (Threshold, error) {
	gain := func(r Revenue) reading { return reading{r.Shares[0] - r.Power[0], r.Stderr[0]} }
	if len(c.Rivals) == 0 && c.Ties.Gamma[0] == c.Ties.Gamma[1] && c.Ties.Theta[0] == c.Ties.Theta[1] {
		// Equals share Henry's loss evenly, and that is known far better than her own gain.
		m := float64(c.Attackers)
		gain = func(r Revenue) reading {
			return reading{(r.Power[c.Attackers] - r.Shares[c.Attackers]) / m, r.Stderr[c.Attackers] / m}
		}
	}
	s, err := c.search(settings, gain)
	if err != nil {
		return Threshold{}, err
	}
	return s.threshold(ctx)
}

func (s *search) threshold(ctx context.Context) (Threshold, error) {
	power, found, err := s.run(ctx)
	t := Threshold{Stderr: power.stderr, Exact: s.exact, SearchedTo: s.to}
	if found {
		if s.exact && power.value < s.edge() {
			power.value = 0 // the gain is there, but down here it is too small to tell from rounding
		}
		t.Power = &power.value
	}
	return t, err
}
