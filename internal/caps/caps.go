// Package caps says when the cap on an attacker's branch is high enough.
package caps

import "fmt"

// Largest is the largest cap of a protocol.
const Largest = 1000

// A figure has settled if a step of the cap moves it by no more than this.
const (
	SettledShare = 5e-5 // for a share: half a unit in the fourth decimal
	SettledRate  = 5e-4 // for any other, as a part of itself: three significant digits
)

// CheckDepth returns an error if a cap leaves no room for a reorg of some depth.
func CheckDepth(limit, depth int) error {
	if depth >= limit {
		return fmt.Errorf("cap %d rules out a depth of %d, since her branch must be longer than the one that it replaces: raise the cap, to %d or so",
			limit, depth, 2*depth)
	}
	return nil
}
