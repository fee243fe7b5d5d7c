package benchmarks

import (
	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// readsSilence reports whether a policy is a table over observations and silence counts that
// is written as a controller, as forkgym.save_policy does. It was handed that memory.
func readsSilence(game mining.Params, policy agents.Finite) bool {
	nodes, ok := policy.(agents.Controller)
	if !ok || len(nodes) == 0 {
		return false
	}
	type seen struct {
		mining.Observation
		count int32
	}
	counts, taken := map[int32]int32{0: 0}, map[seen]bool{{nodes[0].Observation, 0}: true}
	actions, matters := map[mining.Observation]int{}, false
	for queue := []int32{0}; len(queue) > 0; queue = queue[1:] {
		node := &nodes[queue[0]]
		if other, met := actions[node.Observation]; met && other != node.Action {
			matters = true
		}
		actions[node.Observation] = node.Action
		for _, next := range node.Next {
			if uint(next) >= uint(len(nodes)) {
				return false
			}
			now := &nodes[next].Observation
			count := silence.After(counts[queue[0]], &node.Observation, game.Coerce(node.Observation, node.Action), now)
			switch known, met := counts[next]; {
			case met && known == count:
			case met || taken[seen{*now, count}]:
				return false
			default:
				counts[next], taken[seen{*now, count}], queue = count, true, append(queue, next)
			}
		}
	}
	return matters
}
