// Package controller solves a POMDP offline for the highest long-run revenue.
// It returns a finite controller, its exact revenue, and a proven upper bound
// on every policy that sees only observations and yields.
//
// The upper bound is the optimum of an easier game, on a growing grid of beliefs. Whenever the
// belief b is not on the grid, write it as a mixture b = Σ wᵢ·gᵢ of grid beliefs. That is always
// possible, since the grid holds every single state. An oracle who sees the state
// s now announces i with probability wᵢ·gᵢ(s)/b(s), and by Bayes' rule the belief
// becomes exactly gᵢ. The agent is free to ignore the oracle, so she earns at
// least as much with it as without; and with it the game is a finite MDP on the
// grid, whose optimum package vi bounds from above. This holds for any grid and
// any mixtures. The search only decides how little the oracle gives away.
// See grid.go, and then grow.go, tighten.go and mix.go.
//
// The controller starts as a draft with a node for each busy grid belief. Policy iteration then
// improves it against its own values: it changes a node's action, leads an observation to the node
// that is worth most, or adds a node. All that rests on estimates, and on the common states alone;
// only the finished controller is evaluated exactly, on the whole model. It reads observations, and no yields.
// See draft.go, and then seed.go, improve.go and extract.go.
package controller
