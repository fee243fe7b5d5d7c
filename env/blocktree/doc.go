// Package blocktree simulates mining on explicit blocks, one block at a time,
// for any number of attackers and one honest miner, Henry.
//
// It follows section II of "Blockchain Mining with Multiple Selfish Miners"
// (arXiv 2112.10454). Henry publishes each block at once. An attacker asks its
// [Strategy] what to do whenever it mines, and whenever a rival makes the public
// chain longer. Answers take no time, so one release may set off the next: the
// paper's chain reaction.
//
// Miners are numbered in the order of [Config.Attackers], with Henry last.
//
// The package shares no rules with the time-slotted game of package mining, so
// that each can check the other.
package blocktree
