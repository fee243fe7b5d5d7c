// Package setup reads and changes the parameters of a game of any kind, by the keys of its JSON.
package setup

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/env"
)

// object is a JSON object: a world, one of its regimes, or an opponent.
type object map[string]any

// worldOf returns a copy of a valid game's world.
func worldOf(game env.Game) object {
	world := object{}
	_ = json.Unmarshal([]byte(game.World), &world) // the paper's game has no text, and no keys
	return world
}

func (o object) list(key string) (items []object) {
	list, _ := o[key].([]any)
	for _, item := range list {
		items = append(items, item.(map[string]any))
	}
	return items
}

// regimes returns a world's regimes, or else the world itself as the only one.
func (o object) regimes() []object {
	if regimes := o.list("regimes"); regimes != nil {
		return regimes
	}
	return []object{o}
}

// Describe names a game with all of its parameters, where [env.Game.String] leaves out tie shares that have their default.
func Describe(game env.Game) string {
	text, seat := game.String(), game.Seat
	if strings.Contains(text, "gamma") || !Inherits(game, "gamma1") {
		return text
	}
	return fmt.Sprintf("%s, gamma %.6g and %.6g, theta %.6g and %.6g", text, seat.Gamma1, seat.Gamma2, seat.Theta1, seat.Theta2)
}

// Inherits reports whether the seat's value for Bob or a tie share is ever in force.
// It is not if there are opponents, or if every regime has its own.
func Inherits(game env.Game, key string) bool {
	return slices.ContainsFunc(worldOf(game).regimes(), func(regime object) bool {
		return regime[key] == nil && regime["opponents"] == nil
	})
}

// HasSeats reports whether the game is played in the arena.
func HasSeats(game env.Game) bool { return worldOf(game).regimes()[0]["opponents"] != nil }

// Lone reports whether Alice is the only attacker.
func Lone(game env.Game) bool {
	if game.Seat.Bob > 0 && Inherits(game, "bob") {
		return false
	}
	return !slices.ContainsFunc(worldOf(game).regimes(), func(regime object) bool {
		bob, _ := regime["bob"].(float64)
		return bob > 0 || len(regime.list("opponents")) > 0
	})
}

// Regimes names each regime by what sets it apart, as in "regime 2 (gamma1 1)".
func Regimes(game env.Game) (names []string) {
	for i, regime := range worldOf(game).list("regimes") {
		var keys []string
		for _, key := range slices.Sorted(maps.Keys(regime)) {
			if share, ok := regime[key].(float64); ok {
				keys = append(keys, fmt.Sprintf("%s %.6g", key, share))
			}
		}
		for _, opponent := range regime.list("opponents") {
			plays, named := opponent["plays"].(string)
			if !named {
				plays = "table"
			}
			keys = append(keys, fmt.Sprintf("%.6g:%s", opponent["power"], plays))
		}
		names = append(names, strings.TrimSuffix(fmt.Sprintf("regime %d (%s)", i+1, strings.Join(keys, ", ")), " ()"))
	}
	return names
}
