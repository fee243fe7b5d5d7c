package env

import (
	"fmt"
	"math"

	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// DefaultEpisodeLength is the number of slots in an episode of every task.
const DefaultEpisodeLength = 4096

// Config describes an environment. Start from a [Task], from [Custom] or from [Game.Config].
type Config struct {
	Game  mining.Params
	World World        // empty in the paper's game
	Rules *rules.Table // as in [Game]

	// Rho is the ρ of the reward. The policy with the highest mean reward also has the highest
	// revenue if ρ is that revenue. With any other goal, ρ only lowers every reward alike.
	Rho float64

	EpisodeLength int  // slots until an episode is truncated
	Strict        bool // an illegal action is an error instead of being coerced
	View          View // what an observation holds
}

// Custom returns the configuration of the paper's game with any parameters. Its ρ
// is Alice's hash power, so a positive mean reward means more than her fair share.
func Custom(game mining.Params) Config { return Game{Seat: game}.Config() }

// Whole returns the game with its world.
func (c Config) Whole() Game { return Game{c.Game, c.World, c.Rules} }

// Validate returns an error that names the first setting out of range. It also lists
// the rules of a protocol, and its error wraps [pomdp.ErrTooLarge] past [rules.MaxStates].
func (c Config) Validate() error {
	_, err := c.kind()
	return err
}

// kind checks the configuration, and returns new rules for it.
func (c Config) kind() (kind, error) {
	r, err := c.Whole().resolve()
	switch {
	case err != nil:
		return nil, err
	case r.goal() == revenue && !(c.Rho >= 0 && c.Rho <= 1):
		return nil, fmt.Errorf("rho is %v: it must be a share from 0 to 1", c.Rho)
	case math.IsNaN(c.Rho) || math.IsInf(c.Rho, 0):
		return nil, fmt.Errorf("rho is %v: it must be a finite number", c.Rho)
	case c.EpisodeLength < 1:
		return nil, fmt.Errorf("the episode length is %d: it must be at least 1 slot", c.EpisodeLength)
	case c.View.History < 0 || c.View.History > MaxHistory:
		return nil, fmt.Errorf("history is %d: it must be from 0 to %d slots", c.View.History, MaxHistory)
	case c.View.Silence && r.defined != nil:
		return nil, fmt.Errorf("silence counts the idle slots of the paper's game, and %s has none: use history for a memory", r.defined.name())
	}
	return r.kind()
}
