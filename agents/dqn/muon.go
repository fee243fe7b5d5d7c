package dqn

import (
	"math"

	"gonum.org/v1/gonum/blas"

	"github.com/forkgym/forkgym/agents/dqn/internal/gemm"
)

// muon is the optimiser of Jordan et al., "Muon: An optimizer for hidden layers in neural networks" (2024).
// It moves each matrix of weights about equally far in every direction that its gradient has. Here
// the strongest directions fit what all actions share, and the weak ones tell the actions apart.
type muon struct {
	// Room for a matrix, its successor, and two squares of its shorter side.
	x, next, gram, factor []float32
}

// step moves one network's weights. The rate is about the root mean square of their change, times five.
func (m *muon) step(d dense, weights, momentum, gradient []float32, rate float64) {
	const (
		decay = 0.9
		floor = 1e-15 // keeps a dead unit's momentum from becoming subnormal, which is slow
	)
	momenta, gradients := d.layers(momentum), d.layers(gradient)
	for i, layer := range d.layers(weights) {
		m.x = m.x[:0]
		for j, g := range gradients[i] {
			g += floor
			momenta[i][j] = decay*momenta[i][j] + (1-decay)*g
			m.x = append(m.x, decay*momenta[i][j]+(1-decay)*g) // Nesterov's look ahead
		}
		rows, cols := d[i], d[i+1]
		m.orthogonalise(rows, cols)
		size := float32(rate / 5 * math.Sqrt(float64(max(rows, cols))))
		for j, x := range m.x {
			layer[j] -= size * x
		}
	}
}

// orthogonalise brings the singular values of x near 1, but for the very smallest, by Newton–Schulz steps.
func (m *muon) orthogonalise(rows, cols int) {
	const (
		steps   = 4
		a, b, c = 3.4445, -4.775, 2.0315 // a step takes the singular value s to as + bs³ + cs⁵
	)
	var squares float64
	for _, x := range m.x {
		squares += float64(x) * float64(x)
	}
	for j := range m.x {
		m.x[j] /= float32(math.Sqrt(squares))
	}

	n := min(rows, cols)
	m.next, m.gram, m.factor = zeros(m.next, len(m.x)), zeros(m.gram, n*n), zeros(m.factor, n*n)
	for range steps {
		if n == cols {
			gemm.BLAS{}.Sgemm(blas.Trans, blas.NoTrans, n, n, rows, 1, m.x, cols, m.x, cols, 0, m.gram, n)
		} else {
			gemm.BLAS{}.Sgemm(blas.NoTrans, blas.Trans, n, n, cols, 1, m.x, cols, m.x, cols, 0, m.gram, n)
		}
		gemm.Mul(n, n, n, m.gram, m.gram, m.factor)
		for j, square := range m.factor {
			m.factor[j] = b*m.gram[j] + c*square
		}
		for j := range n {
			m.factor[j*n+j] += a
		}
		if n == cols {
			gemm.Mul(rows, cols, n, m.x, m.factor, m.next)
		} else {
			gemm.Mul(rows, cols, n, m.factor, m.x, m.next)
		}
		m.x, m.next = m.next, m.x
	}
}
