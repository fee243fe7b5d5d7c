// Package figure writes the figure of a game's goal for people.
package figure

import (
	"fmt"
	"math"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Style is the way to write the figures of one goal. A share has a fixed number of decimals, and
// any other figure may be tiny or huge, and has significant digits. The zero Style is revenue's.
type Style struct{ goal rules.Goal }

// For returns the style of a game's goal.
func For(game env.Game) Style { return Style{game.Goal()} }

// Share reports whether the goal is revenue.
func (s Style) Share() bool { return s.goal.Name == "" || s.goal.Name == rules.Revenue }

// Noun returns the figure's key in a result.
func (s Style) Noun() string {
	if s.Share() {
		return "revenue"
	}
	return "value"
}

// Meaning says what the figure is, for an axis.
func (s Style) Meaning() string {
	switch s.goal.Name {
	case rules.Reward:
		return "Alice's reward for each step"
	case rules.Reorgs:
		return "deep reorgs for each step"
	case rules.DoubleSpend:
		return "Alice's reward for each step, with double spends"
	}
	return "Alice's revenue"
}

// Value writes a figure with six decimals or digits.
func (s Style) Value(x float64) string { return s.Digits(x, 6) }

// Digits writes a figure with so many decimals, or significant digits if that shows it better.
func (s Style) Digits(x float64, n int) string {
	if size := math.Abs(x); !s.Share() && x != 0 && (size < 0.1 || size >= 1e6) {
		return fmt.Sprintf("%#.*g", n, x)
	}
	return fmt.Sprintf("%.*f", n, x)
}

// Error writes a standard error or a small difference.
func (s Style) Error(x float64) string {
	if s.Share() {
		return s.Value(x)
	}
	return fmt.Sprintf("%.2g", x)
}

// Count writes a positive number of steps, to three digits or as a whole number.
func Count(n float64) string {
	if n >= 100 && n < 1e9 {
		return fmt.Sprintf("%.0f", n)
	}
	return fmt.Sprintf("%.3g", n)
}
