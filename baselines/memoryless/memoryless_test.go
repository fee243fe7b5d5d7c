package memoryless_test

import (
	"testing"

	"github.com/forkgym/forkgym/baselines/memoryless"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestFindsTheBestTableOfSmallModels(t *testing.T) {
	for seed := range uint64(50) {
		m, best := testkit.RandomModel(seed), 0.0
		for bits := range int32(4) {
			best = max(best, testkit.Must(m.Evaluate(t.Context(), m.ByObservation([]int32{bits & 1, bits >> 1}))).Revenue())
		}
		found := testkit.Must(memoryless.Solve(t.Context(), m, testkit.Must(vi.Solve(t.Context(), m))))
		testkit.Near(t, "the revenue", found.Revenue, best, 1e-12)
	}
}
