// Package setup reads and changes the parameters of a game of any kind, by their names.
package setup

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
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
	p, err := Lookup(name)
	return err == nil && p.key != nil && p.key.in(&keys)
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

// Describe names a game with all of its parameters, where [env.Game.String] leaves out tie shares that have their default.
func Describe(game env.Game) string {
	ties := func(p mining.Params) [4]float64 { return [4]float64{p.Gamma1, p.Gamma2, p.Theta1, p.Theta2} }
	ownTies := func(r env.RegimeKeys) bool { return r != env.RegimeKeys{Bob: r.Bob} }
	s := game.Seat
	if !InForce(game, "gamma2") || ties(s) != ties(mining.Default()) || slices.ContainsFunc(keysOf(game).Regimes, ownTies) {
		return game.String()
	}
	return fmt.Sprintf("%v, gamma %.6g and %.6g, theta %.6g and %.6g", game, s.Gamma1, s.Gamma2, s.Theta1, s.Theta2)
}

// Regimes names each regime by what sets it apart, as in "regime 2 (gamma1 1)".
func Regimes(game env.Game) (names []string) {
	for i, regime := range keysOf(game).Regimes {
		var apart []string
		for _, p := range parameters() {
			if own := (env.Keys{RegimeKeys: regime}); p.key != nil && p.key.in(&own) {
				apart = append(apart, fmt.Sprintf("%s %.6g", p.Name, p.key.get(&own)))
			}
		}
		for _, opponent := range opponentsOf(regime) {
			plays := "table"
			_ = json.Unmarshal(opponent.Plays, &plays) // a policy's object is no name
			apart = append(apart, fmt.Sprintf("%.6g:%s", *opponent.Power, plays))
		}
		names = append(names, strings.TrimSuffix(fmt.Sprintf("regime %d (%s)", i+1, strings.Join(apart, ", ")), " ()"))
	}
	return names
}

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

// DescribeUncapped is [Describe] for a game whose cap is lifted.
func DescribeUncapped(game env.Game) string {
	limits := fmt.Sprint("cap ", game.Seat.Cap)
	if InForce(game, "horizon") && game.Seat.Horizon == 0 {
		limits += fmt.Sprint(", horizon ", game.Seat.Cap+1)
	}
	return strings.Replace(Describe(game), limits, "cap none", 1)
}
