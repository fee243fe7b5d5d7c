// Package figure writes numbers for people, and above all the figure of a game's goal.
package figure

import (
	"fmt"
	"math"
	"strconv"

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

// Aim names what the goal counts, and completes "her".
func (s Style) Aim() string {
	switch s.goal.Name {
	case rules.Reward:
		return "mean reward in a slot"
	case rules.Reorgs:
		return fmt.Sprintf("rate of reorgs of %d or more blocks", s.goal.Depth)
	case rules.DoubleSpend:
		return "mean gain from blocks and double spends"
	}
	return "share of the rewards"
}

// Meaning says what the figure is, for an axis.
func (s Style) Meaning() string {
	switch {
	case s.Share():
		return "Alice's revenue"
	case s.goal.Name == rules.Reorgs: // without the depth, which a sweep may vary
		return "deep reorgs for each step"
	}
	return "Alice's " + s.Aim()
}

// Brief writes a figure for a sentence.
func (s Style) Brief(x float64) string {
	if s.Share() || s.goal.Name == rules.Reorgs {
		return Percent(x, 4)
	}
	return rounded(x, 4)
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

// Percent writes a share with so many significant digits.
func Percent(share float64, digits int) string { return rounded(100*share, digits) + "%" }

// Count writes a positive number roughly: as 5.8, 179 or 12.2 billion.
func Count(x float64) string {
	switch {
	case x >= 1e15:
		return rounded(x, 3)
	case x >= 1e6:
		thousands := min(int(math.Log10(x))/3, 4) // the logarithm may round up
		return rounded(x/math.Pow10(3*thousands), 3) + []string{" million", " billion", " trillion"}[thousands-2]
	case x >= 100:
		return fmt.Sprintf("%.0f", x)
	}
	return rounded(x, 2)
}

// rounded keeps so many significant digits. Unlike %g, it needs no exponent for 120 with two of them.
func rounded(x float64, digits int) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // it was just written
	return strconv.FormatFloat(x, 'g', 9, 64)
}
