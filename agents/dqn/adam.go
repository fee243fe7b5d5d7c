package dqn

import (
	"math"
	"slices"
)

// adam is the optimiser of Kingma and Ba. Gorgonia's own hides its moments, which a checkpoint must hold.
type adam struct {
	Updates uint64          `json:"updates"`
	Mean    packed[float32] `json:"mean"`   // of each weight's gradient
	Square  packed[float32] `json:"square"` // and of its square
}

func newAdam(size int) adam { return adam{Mean: make([]float32, size), Square: make([]float32, size)} }

func (a adam) clone() adam { return adam{a.Updates, slices.Clone(a.Mean), slices.Clone(a.Square)} }

func (a *adam) step(weights, gradient []float32, rate float64) {
	const (
		meanDecay   = 0.9
		squareDecay = 0.999
		floor       = 1e-15 // keeps a dead unit's moments from becoming subnormal, which is slow
		epsilon     = 1e-8
	)
	a.Updates++
	t := float64(a.Updates)
	size := float32(rate * math.Sqrt(1-math.Pow(squareDecay, t)) / (1 - math.Pow(meanDecay, t)))
	means, squares, weights := a.Mean[:len(gradient)], a.Square[:len(gradient)], weights[:len(gradient)]
	for i, g := range gradient {
		g += floor
		mean, square := meanDecay*means[i]+(1-meanDecay)*g, squareDecay*squares[i]+(1-squareDecay)*g*g
		means[i], squares[i] = mean, square
		weights[i] -= size * mean / (float32(math.Sqrt(float64(square))) + epsilon)
	}
}
