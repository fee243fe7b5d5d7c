// Package aems2 plans online by Anytime Error Minimization Search (Ross and
// Chaib-draa, 2007).
//
// A [Tree] holds the beliefs that may follow the present one: at a belief the
// agent picks an action, and after it chance picks an observation. Each leaf has
// a lower and an upper bound on its discounted value. The search expands the leaf
// that adds most to the gap at the root, if the agent takes the actions with the
// highest upper bound, and it ends by taking the action with the highest lower bound.
//
// A [Planner] holds the bounds at the leaves, and a [Player] adds a cache of
// decided beliefs to the trees of many games.
package aems2
