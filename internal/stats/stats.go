// Package stats holds the estimators that sampling code shares.
package stats

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Ratio estimates E[x]/E[y] from two or more independent pairs, with the delta
// method's standard error. The sum of y must not be 0.
func Ratio(x, y []float64) (ratio, stderr float64) {
	total := floats.Sum(y)
	ratio = floats.Sum(x) / total
	var squares float64
	for i := range x {
		residual := x[i] - ratio*y[i]
		squares += residual * residual
	}
	n := float64(len(x))
	return ratio, math.Sqrt(squares*n/(n-1)) / math.Abs(total)
}
