package figure

import (
	"math"
	"testing"
)

func TestCounts(t *testing.T) {
	for x, want := range map[float64]string{
		1: "1", 5.78: "5.8", 99.7: "100", 179.3: "179", 1e6: "1 million", 1.224e10: "12.2 billion",
		math.Nextafter(1e15, 0): "1000 trillion", 2.346e17: "2.35e+17", math.Inf(1): "+Inf",
	} {
		if got := Count(x); got != want {
			t.Errorf("%v is written %q, want %q", x, got, want)
		}
	}
}
