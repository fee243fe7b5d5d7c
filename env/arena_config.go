package env

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/internal/arena"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// ArenaConfig describes an arena in which several seats are free: the caller plays them all.
// Start from [CustomArena]. docs/arena.md has the rules.
type ArenaConfig struct {
	Seats []Seat
	World World // may have "opponents": further seats, after the free ones, that follow a strategy

	Cap     int
	Horizon int // 0 means Cap + 1
	P       float64

	EpisodeLength int  // steps until an episode is truncated
	Strict        bool // an illegal action is an error instead of being coerced
}

// Seat is a free seat of an arena.
type Seat struct {
	Power float64
	Rho   float64 // of its reward
	View  View
}

// CustomArena returns the arena with a free seat for each power, which is also that seat's ρ.
func CustomArena(powers ...float64) ArenaConfig {
	game := mining.Default()
	c := ArenaConfig{Cap: game.Cap, P: game.P, EpisodeLength: DefaultEpisodeLength}
	for _, power := range powers {
		c.Seats = append(c.Seats, Seat{Power: power, Rho: power})
	}
	return c
}

// Validate returns an error that names the first setting out of range.
func (c ArenaConfig) Validate() error {
	_, err := c.engine()
	return err
}

// Space describes a free seat's observations and actions. The configuration must be valid.
func (c ArenaConfig) Space(seat int) Space {
	e, _ := c.engine()
	return c.seat(seat).space(e)
}

// StateSpace describes what [ArenaBatch.State] gives. The configuration must be valid.
func (c ArenaConfig) StateSpace() Space {
	e, _ := c.engine()
	names, high := e.space()
	return Space{Names: names, High: high, Actions: e.seat.Actions(), Plain: len(high)}
}

// seat returns what a free seat's own environment would be, but for its rivals.
func (c ArenaConfig) seat(i int) Config {
	s := c.Seats[i]
	game := withoutBob(mining.Params{Alice: s.Power, Cap: c.Cap, Horizon: c.Horizon, P: c.P})
	return Config{Game: game.Explicit(), Rho: s.Rho, EpisodeLength: c.EpisodeLength, Strict: c.Strict, View: s.View}
}

// arenaEngine is an arena's rules. As a [kind] it shows the game from its first seat.
type arenaEngine struct {
	engine[arenaState]
	all *arenaRules
}

// engine checks the configuration, and returns new rules for it.
func (c ArenaConfig) engine() (none arenaEngine, _ error) {
	if len(c.Seats) < 1 || len(c.Seats) > arena.MaxSeats {
		return none, fmt.Errorf("there are %d seats: the arena takes from 1 to %d", len(c.Seats), arena.MaxSeats)
	}
	var powers []float64
	for i, s := range c.Seats {
		if !(s.Power > 0 && s.Power < 1) {
			return none, fmt.Errorf("the power of seat %d is %v: it must be a share above 0 and below 1", i, s.Power)
		}
		if err := c.seat(i).Validate(); err != nil {
			return none, err
		}
		powers = append(powers, s.Power)
	}
	game, err := Game{Seat: c.seat(0).Game, World: cmp.Or(c.World, `{"opponents":[]}`)}.resolve()
	if err != nil {
		return none, err
	} else if game.stay != 0 || game.defined != nil {
		return none, errors.New("an arena with free seats has no regimes and no protocol: give opponents alone")
	}
	rules := game.regimes[0].withFreeSeats(powers...)
	if len(rules.Powers) > arena.MaxSeats {
		return none, fmt.Errorf("there are %d seats with the opponents: the arena takes from 1 to %d", len(rules.Powers), arena.MaxSeats)
	}
	var total float64
	for _, power := range rules.Powers {
		total += power
	}
	if total > allPower {
		return none, fmt.Errorf("the seats have %.6g of the power, which leaves none for honest miners: their sum must be below 1", total)
	}
	return arenaEngine{engine[arenaState]{rules, game.regimes[0].seat, tableStates}, rules}, nil
}
