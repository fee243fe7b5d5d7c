// Package dqn is the reference learner: a deep Q-network, trained with Gorgonia.
// It has no model and keeps no belief. It sees what any outside learner sees:
// observations, masks, and rewards with the blocks behind them.
//
// A [Learner] works in rounds. Each plays many lanes into a replay buffer, works
// out n-step double-Q targets for the whole buffer, and fits the network to
// them. A [Checkpoint] holds a run, finished or not, and gives its policy.
// docs/dqn.md has the method and the results.
//
// The first Learner of a process gives Gorgonia a faster BLAS, which all of the
// process's graphs then use.
package dqn
