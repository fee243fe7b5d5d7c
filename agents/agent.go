package agents

import "github.com/forkgym/forkgym/env"

// Agent plays Alice in every lane of a batch. It serves one goroutine.
type Agent interface {
	// Act writes an action for each lane. It is called once for each Steps that
	// the batch returns. Where seen.First is set, the lane's past is void.
	Act(seen *env.Steps, actions []int32) error
}

// Policy is a way to play one game. Goroutines may share it.
type Policy interface {
	// View tells which observations its agents need.
	View() env.View

	// NewAgent returns an agent with an empty memory. All its randomness must come from the seed.
	NewAgent(lanes int, seed uint64) Agent
}
