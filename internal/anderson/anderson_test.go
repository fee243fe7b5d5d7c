package anderson_test

import (
	"testing"

	"github.com/forkgym/forkgym/internal/anderson"
	"github.com/forkgym/forkgym/internal/testkit"
)

// Alone, the slowest entry would need two million steps. The last steps begin at the fixed point.
func TestItRemovesSlowErrors(t *testing.T) {
	rates := []float64{0.99999, 0.999, 0.9, -0.5, 0.1}
	x := make([]float64, len(rates))
	accelerator := anderson.New(x)
	for range 100 {
		for i, rate := range rates {
			x[i] += (1 - rate) * (float64(i+1) - x[i])
		}
		accelerator.Leap(x)
	}
	for i := range x {
		testkit.Near(t, "the fixed point", x[i], float64(i+1), 1e-9)
	}
}
