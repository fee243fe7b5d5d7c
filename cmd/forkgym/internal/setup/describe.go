package setup

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/pomdp/mining"
)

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

// DescribeFixed names what stays the same in a game while a parameter varies, if any, and the cap perhaps is lifted.
// It leaves out what makes no difference.
func DescribeFixed(game env.Game, varied Parameter, noCap bool) string {
	keys := keysOf(game)
	var words []string
	if keys.Rules != nil {
		words = []string{fmt.Sprintf("%s (the rules %.12s)", keys.Rules.Name(), keys.Digest), "goal " + keys.Goal}
	} else if game.Defined() {
		words = []string{keys.Protocol, "goal " + keys.Goal}
	}
	numbers := fields.Numbers(keys)
	for _, name := range Names(All) {
		switch {
		case name == varied.Name || !InForce(game, name):
		case slices.Contains(BobsTies, name) && game.Alone() && varied.Name != "bob":
		case slices.Contains(Names(OfProtocols), name) && numbers[name] == 0: // which turns it off
		case name == "cap" && noCap:
			words = append(words, "cap none")
		case name == "horizon" && keys.Horizon == nil:
			if !noCap {
				words = append(words, "horizon cap + 1")
			}
		default:
			words = append(words, fmt.Sprintf("%s %.6g", name, numbers[name]))
		}
	}
	if opponents := describeOpponents(keys.RegimeKeys, varied); opponents != nil {
		words = append(words, "opponents "+strings.Join(opponents, " and "))
	}
	return strings.Join(append(words, describeRegimes(keys, varied)...), ", ")
}

// Regimes names each regime by what sets it apart, as in "regime 2 (gamma1 1)".
func Regimes(game env.Game) []string { return describeRegimes(keysOf(game), Parameter{}) }

func describeRegimes(keys env.Keys, varied Parameter) (names []string) {
	for i, regime := range keys.Regimes {
		var apart []string
		own := fields.Numbers(regime)
		for _, name := range Names(All) {
			if value, ok := own[name]; ok {
				apart = append(apart, fmt.Sprintf("%s %.6g", name, value))
			}
		}
		apart = append(apart, describeOpponents(regime, varied)...)
		names = append(names, strings.TrimSuffix(fmt.Sprintf("regime %d (%s)", i+1, strings.Join(apart, ", ")), " ()"))
	}
	return names
}

// describeOpponents writes each as POWER:STRATEGY. A power that varies goes by its name.
func describeOpponents(regime env.RegimeKeys, varied Parameter) (each []string) {
	for i, opponent := range opponentsOf(regime) {
		power, plays := fmt.Sprintf("%.6g", *opponent.Power), "table"
		if i+1 == varied.opponent() {
			power = varied.Name
		}
		_ = json.Unmarshal(opponent.Plays, &plays) // a policy's object is no name
		each = append(each, power+":"+plays)
	}
	return each
}
