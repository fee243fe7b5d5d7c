// Package controller solves a POMDP offline for the highest long-run revenue.
// It returns a finite controller, its exact revenue, and a proven upper bound
// on every policy that sees only observations.
//
// Both come from one growing grid of beliefs. The controller has a node for each
// grid belief that play visits, and moves to the node nearest to the true belief.
//
// The upper bound is the optimum of an easier game. Whenever the belief b is not
// on the grid, write it as a mixture b = Σ wᵢ·gᵢ of grid beliefs. That is always
// possible, since the grid holds every single state. An oracle who sees the state
// s now announces i with probability wᵢ·gᵢ(s)/b(s), and by Bayes' rule the belief
// becomes exactly gᵢ. The agent is free to ignore the oracle, so she earns at
// least as much with it as without; and with it the game is a finite MDP on the
// grid, whose optimum package vi bounds from above. This holds for any grid and
// any mixtures. The search only decides how little the oracle gives away.
package controller
