// Package arena holds the rules of the game in which every attacker has a seat,
// and all seats have the same actions, observations and rules. Henry is all
// honest miners. docs/arena.md states the rules; actions, masks and observations
// are those of package mining.
//
// In each step all seats act at once, and then at most one block is mined.
// [Rules.Outcomes] lists the ways in which a step may end, and [Rules.Play]
// picks one with a random draw.
package arena
