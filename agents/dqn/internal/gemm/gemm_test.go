package gemm

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// product is a random multiplication, with sizes on both sides of a tile's.
type product struct {
	m, n, k  int
	ta, tb   blas.Transpose
	a, b     []float32
	lda, ldb int
}

func draw(rng *rand.Rand) product {
	p := product{m: 1 + rng.IntN(3*tileRows), n: 1 + rng.IntN(3*tileCols), k: 1 + rng.IntN(40)}
	operand := func(rows, cols int) (blas.Transpose, []float32, int) {
		t := blas.NoTrans
		if rng.IntN(2) == 0 {
			t, rows, cols = blas.Trans, cols, rows
		}
		stride := cols + rng.IntN(3)
		return t, noise(rng, (rows-1)*stride+cols), stride
	}
	p.ta, p.a, p.lda = operand(p.m, p.k)
	p.tb, p.b, p.ldb = operand(p.k, p.n)
	return p
}

func noise(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(rng.NormFloat64())
	}
	return values
}

func TestKernelAndPortableLoopGiveTheSameBits(t *testing.T) {
	if !hasKernel {
		t.Skip("this processor has no kernel")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		p := draw(rng)
		got := noise(rng, p.m*p.n+tileCols) // what follows the product must stay as it is
		want := slices.Clone(got)
		multiply(p.m, p.n, p.k, view(p.a, p.lda, p.ta), view(p.b, p.ldb, p.tb), got)
		multiplyPortably(p.m, p.n, p.k, view(p.a, p.lda, p.ta), view(p.b, p.ldb, p.tb), want)
		if !slices.Equal(got, want) {
			t.Fatalf("%d×%d times %d×%d: got %v, want %v", p.m, p.k, p.k, p.n, got, want)
		}
	}
}

func TestSgemmAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 1000 {
		p, beta := draw(rng), float32(rng.IntN(2))
		got := noise(rng, p.m*p.n)
		want := slices.Clone(got)
		BLAS{}.Sgemm(p.ta, p.tb, p.m, p.n, p.k, 1, p.a, p.lda, p.b, p.ldb, beta, got, p.n)
		gonum.Implementation{}.Sgemm(p.ta, p.tb, p.m, p.n, p.k, 1, p.a, p.lda, p.b, p.ldb, beta, want, p.n)
		for i := range got {
			if max(got[i]-want[i], want[i]-got[i]) > 1e-4 {
				t.Fatalf("%d×%d times %d×%d, beta %v: entry %d is %v, want %v", p.m, p.k, p.k, p.n, beta, i, got[i], want[i])
			}
		}
	}
}
