// Package anderson speeds up an iteration x ← G(x) that converges slowly, by
// Anderson's method: it goes on from the combination of the last few results
// whose steps cancel best. A hidden variable that mixes slowly leaves a few
// errors that each sweep hardly shrinks, and such a combination removes them.
package anderson

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	depth = 8     // how many earlier steps are combined
	ridge = 1e-12 // keeps steps that are nearly parallel from getting huge weights
)

// Accelerator follows one iteration, of a map G that is linear or nearly so.
type Accelerator struct {
	from         []float64 // where the present step began
	result, step []float64 // the last G(x), and G(x) − x

	// How these two changed from each step to the next, scaled so that the
	// latter has length 1, and the latter's inner products. They form a ring.
	results, steps [depth][]float64
	products       [depth][depth]float64
	changes        int
}

// New returns an accelerator for an iteration that stands at x.
func New(x []float64) *Accelerator { return &Accelerator{from: slices.Clone(x)} }

// Leap is called when G has been applied to x in place. It moves x on to a better guess.
func (a *Accelerator) Leap(x []float64) {
	step := floats.SubTo(a.from, x, a.from)
	if a.result != nil {
		a.remember(x, step)
	}
	a.result, a.step = append(a.result[:0], x...), append(a.step[:0], step...)
	for i, weight := range a.weights() {
		floats.AddScaled(x, -weight, a.results[i])
	}
	copy(a.from, x)
}

func (a *Accelerator) remember(result, step []float64) {
	floats.Sub(a.step, step)
	length := math.Sqrt(floats.Dot(a.step, a.step))
	if length == 0 {
		return
	}
	floats.Sub(a.result, result)
	floats.Scale(1/length, a.step)
	floats.Scale(1/length, a.result)
	i := a.changes % depth
	a.steps[i], a.step = a.step, a.steps[i]
	a.results[i], a.result = a.result, a.results[i]
	a.changes++
	for j := range min(a.changes, depth) {
		product := floats.Dot(a.steps[i], a.steps[j])
		a.products[i][j], a.products[j][i] = product, product
	}
	a.products[i][i] += ridge
}

// weights fits the last step to the remembered changes by least squares. It returns none if that fails.
func (a *Accelerator) weights() []float64 {
	n := min(a.changes, depth)
	if n == 0 {
		return nil
	}
	products, target := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		target.SetVec(i, floats.Dot(a.steps[i], a.step))
		for j := range i + 1 {
			products.SetSym(j, i, a.products[i][j])
		}
	}
	var factors mat.Cholesky
	var weights mat.VecDense
	if !factors.Factorize(products) || factors.SolveVecTo(&weights, target) != nil {
		return nil
	}
	return weights.RawVector().Data
}
