// Package dqn is the reference learner: a deep Q-network with a recurrent memory, trained
// with Gorgonia. It has no model and keeps no belief. It sees what any outside learner
// sees: observations, masks, and rewards with the amounts behind them.
//
// A [Learner] works in rounds. Each plays many lanes, works out n-step targets
// from the target network's values, and fits the online network to them.
// On a budget, as from [Settings.Within], it also learns from its earlier play.
// A [Checkpoint] holds a run, finished or not, and gives its policy.
// docs/dqn.md has the method and the results.
//
// The first Learner of a process gives Gorgonia a faster BLAS, which all of the
// process's graphs then use.
package dqn
