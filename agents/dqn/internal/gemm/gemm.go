// Package gemm multiplies the small float32 matrices of a neural network.
//
// Its vector kernel and its portable loop add the same products in the same
// order, and neither fuses a multiply with an add. So a product has the same
// bits on every processor, and a checkpoint plays the same game everywhere.
package gemm

import (
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// The kernel works out this many rows and columns of a product at a time.
const (
	tileRows = 4
	tileCols = 16
)

// FewestRows is the fewest rows of a product that the kernel takes.
const FewestRows = tileRows

// matrix is a view in which entry (i, j) is data[i*down+j*across].
type matrix struct {
	data         []float32
	down, across int
}

// Mul sets c (m×n) to a (m×k) times b (k×n). All are dense, row after row.
func Mul(m, n, k int, a, b, c []float32) {
	multiply(m, n, k, matrix{a, k, 1}, matrix{b, n, 1}, c)
}

// BLAS is gonum's BLAS with this package's plain products.
type BLAS struct{ gonum.Implementation }

// Sgemm sets c to alpha·a·b + beta·c.
func (g BLAS) Sgemm(ta, tb blas.Transpose, m, n, k int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	if alpha != 1 || beta != 0 || ldc != n || min(m, n, k) < 1 {
		g.Implementation.Sgemm(ta, tb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
		return
	}
	multiply(m, n, k, view(a, lda, ta), view(b, ldb, tb), c)
}

func view(data []float32, stride int, t blas.Transpose) matrix {
	if t == blas.NoTrans {
		return matrix{data, stride, 1}
	}
	return matrix{data, 1, stride}
}

func multiply(m, n, k int, a, b matrix, c []float32) {
	if hasKernel && m >= tileRows {
		multiplyTiles(m, n, k, a, b, c)
	} else {
		multiplyPortably(m, n, k, a, b, c)
	}
}

func multiplyPortably(m, n, k int, a, b matrix, c []float32) {
	for i := range m {
		sums := c[i*n:][:n]
		clear(sums)
		for p := range k {
			x, row := a.data[i*a.down+p*a.across], b.data[p*b.down:]
			for j := range sums {
				sums[j] += float32(x * row[j*b.across]) // the conversion forbids fusing
			}
		}
	}
}

var panels = sync.Pool{New: func() any { return new([]float32) }}

// multiplyTiles runs the kernel down a, for some columns of b at a time. It copies them into
// a panel where they are too few, or not side by side.
func multiplyTiles(m, n, k int, a, b matrix, c []float32) {
	// The kernel checks no bounds.
	_, _, _ = a.data[(m-1)*a.down+(k-1)*a.across], b.data[(k-1)*b.down+(n-1)*b.across], c[m*n-1]
	panel := panels.Get().(*[]float32)
	defer panels.Put(panel)
	if len(*panel) < k*tileCols {
		*panel = make([]float32, k*tileCols)
	}
	for j := 0; j < n; j += tileCols {
		cols := min(tileCols, n-j)
		part := matrix{b.data[j*b.across:], b.down, b.across}
		if cols < tileCols || b.across != 1 {
			pack(*panel, part, k, cols)
			part = matrix{*panel, tileCols, 1}
		}
		for next := 0; next < m; next += tileRows {
			i := min(next, m-tileRows) // the last tile may overlap the one before
			if cols == tileCols {
				kernel(k, &a.data[i*a.down], a.down, a.across, &part.data[0], part.down, &c[i*n+j], n)
				continue
			}
			var tile [tileRows * tileCols]float32
			kernel(k, &a.data[i*a.down], a.down, a.across, &part.data[0], part.down, &tile[0], tileCols)
			for row := range tileRows {
				copy(c[(i+row)*n+j:][:cols], tile[row*tileCols:])
			}
		}
	}
}

func pack(panel []float32, b matrix, rows, cols int) {
	for p := range rows {
		to, from := panel[p*tileCols:][:tileCols], b.data[p*b.down:]
		clear(to[cols:])
		if b.across == 1 {
			copy(to[:cols], from[:cols])
			continue
		}
		for j := range cols {
			to[j] = from[j*b.across]
		}
	}
}
