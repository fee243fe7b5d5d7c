package env

import (
	"fmt"
	"math"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// DefaultEpisodeLength is the number of slots in an episode of every task.
const DefaultEpisodeLength = 4096

// Config describes an environment. Start from a [Task], from [Custom] or from [Game.Config].
type Config struct {
	Game  mining.Params
	World World // her opponents or the regimes; empty in the paper's game

	// Rho is the ρ of the reward. The policy with the highest mean reward also
	// has the highest revenue if ρ is that revenue.
	Rho float64

	EpisodeLength int  // slots until an episode is truncated
	Strict        bool // an illegal action is an error instead of being coerced
	View          View // what an observation holds
}

// Custom returns the configuration of the paper's game with any parameters. Its ρ
// is Alice's hash power, so a positive mean reward means more than her fair share.
func Custom(game mining.Params) Config { return Game{Seat: game}.Config() }

// Whole returns the game with its world.
func (c Config) Whole() Game { return Game{c.Game, c.World} }

// kind returns new rules for a valid configuration.
func (c Config) kind() kind {
	r, err := c.Whole().resolve()
	if err != nil {
		r = resolved{regimes: []regime{{seat: c.Game}}}
	}
	return r.kind()
}

// Validate returns an error that names the first setting out of range.
func (c Config) Validate() error {
	if err := c.Whole().Validate(); err != nil {
		return err
	}
	switch {
	case math.IsNaN(c.Rho) || c.Rho < 0 || c.Rho > 1:
		return fmt.Errorf("rho is %v: it must be a share from 0 to 1", c.Rho)
	case c.EpisodeLength < 1:
		return fmt.Errorf("the episode length is %d: it must be at least 1 slot", c.EpisodeLength)
	case c.View.History < 0 || c.View.History > MaxHistory:
		return fmt.Errorf("history is %d: it must be from 0 to %d slots", c.View.History, MaxHistory)
	}
	return nil
}

// reward rounds each product, so that processors with a fused multiply-add give the same bits.
func reward(rho float64, own, others int32) float64 {
	return float64((1-rho)*float64(own)) - float64(rho*float64(others))
}
