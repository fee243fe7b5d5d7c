package service

import (
	"testing"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestSeedsAreFreshAndSurviveJSON(t *testing.T) {
	seen := map[uint64]bool{}
	for range 100 {
		seed := testkit.Must(sampleChoice{}.sampling()).Seed
		if seen[seed] || uint64(float64(seed)) != seed {
			t.Errorf("drew %d", seed)
		}
		seen[seed] = true
	}
}

func TestOnlyAQuickSampleTakesASeed(t *testing.T) {
	if got := testkit.Must(sampleChoice{Quick: true, Seed: new(uint64(7))}.sampling()); got != benchmarks.Quick(7) {
		t.Errorf("the sample is %+v", got)
	}
	_, err := sampleChoice{Seed: new(uint64(7))}.sampling()
	testkit.Fails(t, err, "is drawn")
}
