// Package strategy holds the fixed ways to play a seat: the scripted ones, and
// those that a policy file stores. Alice's baselines and her opponents share them.
package strategy

import (
	"strings"

	"github.com/forkgym/forkgym/internal/suggest"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Strategy returns a legal action, and what to remember for the next step. The memory starts at 0.
type Strategy func(memory int16, o mining.Observation) (action int, next int16)

// Names lists the scripted strategies.
func Names() []string { return []string{"honest", "bsm", "stubborn"} }

// Named returns a scripted strategy by its name, in any letter case, for a game's cap and horizon.
func Named(name string, game mining.Params) (Strategy, error) {
	var rule func(*mining.Params, mining.Observation) int
	switch strings.ToLower(name) {
	case "honest":
		rule = Honest
	case "bsm":
		rule = BSM
	case "stubborn":
		rule = Stubborn
	default:
		return nil, suggest.Unknown("strategy", name, Names())
	}
	return func(_ int16, o mining.Observation) (int, int16) { return game.Coerce(o, rule(&game, o)), 0 }, nil
}

// Honest publishes every block at once, and stays on its own branch in a tie.
func Honest(game *mining.Params, o mining.Observation) int {
	switch {
	case o.Lead() > 0:
		return mining.Publish(o.Hidden)
	case o.Fork.AliceTied() && game.Legal(o, mining.Wait):
		return mining.Wait
	}
	return mining.Adopt
}

// BSM is basic selfish mining, the strategy of the paper's Bob.
func BSM(game *mining.Params, o mining.Observation) int {
	action, publishAll := mining.Wait, mining.Publish(o.Hidden)
	switch lead := o.Lead(); {
	case lead < 0:
		action = mining.Adopt
	case lead == 0 && o.Hidden == 0 && o.Fork.AliceTied():
		action = mining.Wait
	case lead == 0 && (o.Hidden == 0 || o.Fork == mining.Irrelevant):
		action = mining.Adopt // nothing to match with, or too late
	case lead == 0, o.Hidden == game.Cap:
		action = publishAll
	case lead == 1 && (o.Fork != mining.Irrelevant || o.Public > o.Published):
		action = publishAll // any later, and it risks the whole branch
	}
	return orEndTheRound(game, o, action)
}

// Stubborn matches the public chain block for block, and never overrides it by choice.
func Stubborn(game *mining.Params, o mining.Observation) int {
	switch {
	case o.Lead() < 0, o.Hidden == 0 && !o.Fork.AliceTied():
		return mining.Adopt
	case o.Hidden == game.Cap:
		return mining.Publish(o.Hidden)
	}
	return orEndTheRound(game, o, mining.Publish(max(o.Public-o.Published, 0)))
}

// orEndTheRound replaces an action that the horizon forbids: by an override if that wins, and else by giving up.
func orEndTheRound(game *mining.Params, o mining.Observation, action int) int {
	switch {
	case game.Legal(o, action):
		return action
	case o.Lead() > 0:
		return mining.Publish(o.Hidden)
	}
	return mining.Adopt
}
