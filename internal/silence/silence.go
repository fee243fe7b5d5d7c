// Package silence keeps the count of env.View.Silence: the slots in which Alice saw no block mined.
package silence

import "github.com/forkgym/forkgym/pomdp/mining"

// Max is where the count stops.
const Max = 7

// After advances the count by one slot, from what Alice sees alone.
func After(count int32, before *mining.Observation, played int, now *mining.Observation) int32 {
	if now.Fork != mining.Irrelevant {
		return 0 // the public chain has just grown, or a tie stands
	}
	kept := 0
	if played != mining.Adopt {
		published := played - mining.Wait
		kept = before.Hidden - published
		if before.Published+published > before.Public {
			count = 0 // her override, which comes before the slot's block
		}
	} else if before.Fork == mining.TieBobHenry || before.Fork == mining.TieOfThree {
		return 0 // she followed the crowd, and her own block ended the tie
	}
	if now.Hidden > kept {
		return count // her hidden block
	}
	return min(count+1, Max)
}
