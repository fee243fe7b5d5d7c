// Package analysis answers the security questions of "Blockchain Mining with
// Multiple Selfish Miners" (arXiv 2112.10454) about basic selfish mining:
//
//   - What does it earn? [Network.Revenue]
//   - At what power does it pay? [Contest.Threshold], and [StrategicThreshold] for other policies
//   - How would one notice it? [Revenue.OrphanRatio], and its inverse [EstimateBob]
//   - How long until it pays? [Network.Delays] and [Network.Retarget]
//
// An answer is exact where a closed form or a finite Markov chain gives it.
// Otherwise package blocktree simulates it, and it comes with a standard error.
//
// For a protocol's designer, [Assess] tells what the best lone attacker can do to it.
package analysis
