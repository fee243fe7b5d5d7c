package controller

import (
	"math/rand/v2"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
)

// Amounts and prices that are both feasible, and have the same worth, are both optimal.
func TestTheSimplexProvesItsOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var s simplex
	for range 200 {
		rows := 1 + random.IntN(8)
		gains, columns := make([]float64, 12), make([][]entry, 12)
		for j := range columns {
			gains[j] = random.Float64()
			for _, row := range random.Perm(rows)[:1+random.IntN(rows)] {
				columns[j] = append(columns[j], entry{int32(row), float64(1+random.IntN(4)) / 4}) // with many ties
			}
		}
		s.reset(rows)
		for _, offered := range []int{4, len(columns)} {
			for j := range offered {
				s.add(variable(j), gains[j], columns[j])
			}
			s.solve()
		}
		used, surplus := make([]float64, rows), 0.0
		for i, v := range s.basis {
			if v >= 0 {
				surplus += s.amounts[i] * gains[v]
				for _, e := range columns[v] {
					used[e.row] += s.amounts[i] * e.value
				}
			}
		}
		for row := range rows {
			surplus -= s.price(row)
			if used[row] > 1+1e-9 || s.price(row) < -1e-9 {
				t.Fatalf("row %d holds %v at the price %v", row, used[row], s.price(row))
			}
		}
		for j, gain := range gains {
			for _, e := range columns[j] {
				gain -= e.value * s.price(int(e.row))
			}
			if gain > 1e-9 {
				t.Fatalf("variable %d would still gain %v", j, gain)
			}
		}
		testkit.Near(t, "the gain less the prices", surplus, 0, 1e-9)
	}
}
