package strategy

import "github.com/forkgym/forkgym/pomdp/mining"

// MaxNodes is the most entries of a stored strategy. Its memory then fits 16 bits.
const MaxNodes = 30_000

// Table plays a table's rows, coerced, and BSM at an observation that they lack.
func Table(rows []Node, game mining.Params) Strategy {
	follow := Controller(rows, game)
	return func(_ int16, o mining.Observation) (int, int16) {
		action, _ := follow(0, o)
		return action, 0
	}
}

// Controller follows a controller's nodes, coerced, and remembers the last one plus 1.
//
// Against other rivals than it was made for, it may meet an observation for which its node has
// no successor. It then goes to the first node with that observation, or plays BSM if there is none.
func Controller(nodes []Node, game mining.Params) Strategy {
	first := map[mining.Observation]int32{}
	for n := len(nodes) - 1; n >= 0; n-- {
		first[nodes[n].Observation] = int32(n)
	}
	find := func(memory int16, o mining.Observation) (int32, bool) {
		if memory > 0 {
			for _, n := range nodes[memory-1].Next {
				if nodes[n].Observation == o {
					return n, true
				}
			}
		}
		n, ok := first[o]
		return n, ok
	}
	return func(memory int16, o mining.Observation) (int, int16) {
		n, ok := find(memory, o)
		if !ok {
			return BSM(&game, o), 0
		}
		return game.Coerce(o, nodes[n].Action), int16(n + 1)
	}
}
