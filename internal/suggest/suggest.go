// Package suggest words the error for a mistyped name.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the known name that typed most likely stands for, if any is close.
func Nearest(typed string, known []string) (name string, ok bool) {
	typed = strings.ToLower(typed)
	best := min(len(typed)/3, 3) + 2 // the fewest edits that no longer look like a slip
	for _, candidate := range known {
		if edits := levenshtein.ComputeDistance(typed, strings.ToLower(candidate)); edits < best {
			name, best = candidate, edits
		}
	}
	return name, name != ""
}

// Unknown returns the error for a name that is none of the known ones.
// The kind is a noun such as "task".
func Unknown(kind, typed string, known []string) error {
	list := strings.Join(known, ", ")
	if name, ok := Nearest(typed, known); ok {
		return fmt.Errorf("unknown %s %.64q: did you mean %s? Choose from %s", kind, typed, name, list)
	}
	return fmt.Errorf("unknown %s %.64q: choose from %s", kind, typed, list)
}
