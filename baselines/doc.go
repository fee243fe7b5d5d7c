// Package baselines names the built-in agents, and fits the solvers in its
// subpackages, which see only a [pomdp.Model], to any game.
//
// A [Problem] is a game with its solution, worked out once for all who need it.
// [Lookup] finds a built-in agent, and [Decode] reads one that a user saved.
package baselines
