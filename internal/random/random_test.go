package random_test

import (
	"testing"

	"github.com/forkgym/forkgym/internal/random"
)

// The first output of SplitMix64 from the state 0.
func TestStreamIsSplitMix64(t *testing.T) {
	if stream := random.Stream(0); stream.Uint64() != 0xe220a8397b1dcdaf {
		t.Error("the generator has changed")
	}
}

func TestNeighbouringRunsShareNoLane(t *testing.T) {
	const lanes = 1 << 20
	var firsts []uint64
	for seed := range uint64(100) {
		firsts = append(firsts, random.Spread(seed, "score"), random.Spread(seed, "train"))
	}
	for i, a := range firsts {
		for _, b := range firsts[:i] {
			if min(a-b, b-a) < lanes {
				t.Fatalf("runs start at the seeds %d and %d", a, b)
			}
		}
	}
}
