// Package env offers the mining game as a Gym-like environment: an [Env] plays
// one game, and a [Batch] plays many side by side.
//
// # Actions
//
// 0 adopts the public chain, and 1+k publishes k blocks, from 0 (wait) to the
// cap. An illegal action is replaced by a legal one and reported as coerced.
//
// # Observations
//
// Five integers: fork, l1, h1, h3 and u1 (see [mining.Observation]). A [View]
// appends more: the state, or some history for learners without recurrence.
//
// # Start
//
// Every episode starts with all miners on one chain. The seed fixes the episode
// and all later ones.
//
// # Rewards
//
// (1−ρ)·own − ρ·others, for the blocks that Alice believes settled in the slot.
//
// # Episode end
//
// The game never terminates. An episode is truncated after a set number of slots.
//
// # Arguments
//
// A [Config], from a named [Task], from [Custom] or from a [Game], whose [World]
// gives Alice other opponents than Bob, or hidden regimes.
//
// # Defined games
//
// [Keys] with a protocol, or with a user's [rules.Table], make a defined game. Its actions
// and its observation are its own, as its [Space] tells, and its reward is that of its goal.
package env
