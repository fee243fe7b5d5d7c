// Package setup reads and changes the parameters of a game of any kind, by their names.
package setup

import (
	"slices"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/fields"
)

// keysOf returns a copy of a valid game's keys. A horizon that follows the cap is left out.
func keysOf(game env.Game) env.Keys {
	keys, _ := game.Keys()
	if game.Seat.Horizon == 0 {
		keys.Horizon = nil
	}
	return keys
}

// regimes returns a game's regimes, or else the game itself as the only one.
func regimes(keys env.Keys) []env.RegimeKeys {
	if keys.Regimes != nil {
		return keys.Regimes
	}
	return []env.RegimeKeys{keys.RegimeKeys}
}

// Has reports whether the keys give a parameter, outside of the regimes.
func Has(keys env.Keys, name string) bool {
	if name == "opponent" {
		return keys.Opponents != nil
	}
	_, given := fields.Numbers(keys)[name]
	return given
}

// Overridden reports whether every regime has its own value for a parameter, so that the game's has no effect.
func Overridden(keys env.Keys, name string) bool {
	return keys.Regimes != nil && !slices.ContainsFunc(keys.Regimes, func(r env.RegimeKeys) bool { return !Has(env.Keys{RegimeKeys: r}, name) })
}

// InForce reports whether a game uses its value for a parameter.
func InForce(game env.Game, name string) bool {
	keys, _ := game.Keys()
	return Has(keys, name) && !Overridden(keys, name)
}

// BobsTies are the shares that decide only ties in which Bob takes part.
var BobsTies = []string{"gamma2", "theta1", "theta2"}

// HasSeats reports whether the game is played in the arena.
func HasSeats(game env.Game) bool { return regimes(keysOf(game))[0].Opponents != nil }

func opponentsOf(regime env.RegimeKeys) []env.OpponentKeys {
	if regime.Opponents == nil {
		return nil
	}
	return *regime.Opponents
}

// Uncapped returns a game as results name it where a formula holds for it without any cap.
func Uncapped(game env.Game) any {
	keys := keysOf(game)
	keys.Horizon = nil
	return struct {
		env.Keys
		Cap string `json:"cap"`
	}{keys, "none"}
}
