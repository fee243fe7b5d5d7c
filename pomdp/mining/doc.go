// Package mining holds the rules of the time-slotted game in which Alice, the
// agent, mines against Bob, a hidden selfish miner, and Henry, all honest miners.
// It follows Bai, Xu, Liu and Wang, "Blockchain Mining with Multiple Selfish
// Miners" (arXiv 2112.10454); docs/game.md states the rules and the differences.
//
// In each slot Alice acts, and then at most one block is mined. [Params.Outcomes]
// lists the ways in which a slot may end, [Params.Play] picks one with a random
// draw, and [Compile] tabulates a whole game for solvers.
package mining
