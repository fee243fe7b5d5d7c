package analysis

import (
	"fmt"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestDelayFigures(t *testing.T) {
	for _, row := range []struct {
		network       Network
		periods, days int
	}{
		{NewNetwork(4, 0.22, 0.22), 51, 714}, {NewNetwork(4, 0.33, 0.33), 5, 70}, {NewNetwork(blocktree.NoCap, 0.255), 26, 364},
	} {
		d := testkit.Must(row.network.Delays(t.Context(), Settings{}))
		if *d.Periods != row.periods || *d.Days != row.days || *d.Earliest != row.periods || *d.Latest != row.periods || !d.Exact {
			t.Errorf("%v: %d periods, %d days", row.network, *d.Periods, *d.Days)
		}
		simulated := testkit.Must(row.network.Delays(t.Context(), Settings{Simulate: true, Blocks: 1 << 24}))
		if simulated.Latest == nil || *simulated.Earliest > row.periods || *simulated.Latest < row.periods || simulated.Exact {
			t.Errorf("%v: simulated, %d periods, from %d", row.network, *simulated.Periods, *simulated.Earliest)
		}
	}
}

func TestAbsoluteRevenueIsThePapers(t *testing.T) {
	n := NewNetwork(4, 0.22, 0.22)
	r, valid := testkit.Must(n.Revenue(t.Context(), Settings{})), n.capFour()
	for _, k := range []float64{1, 2, 100} {
		expect(t, fmt.Sprint(k, " periods"), r.Absolute(0, int(k)), 0, k*valid[0]/(1+(k-1)*(valid[0]+valid[1]+valid[2])), 1e-12)
	}
}

func TestOnlyTheStrongProfit(t *testing.T) {
	for _, settings := range []Settings{{}, {Simulate: true, Blocks: minBlocks}} {
		d := testkit.Must(NewNetwork(4, 0.1, 0.35).Delays(t.Context(), settings))
		if d.Delay != (Delay{}) || d.Attackers[1].Periods == nil {
			t.Errorf("%+v: got %+v", settings, d)
		}
		if honest := testkit.Must(NewNetwork(1, 0.3).Delays(t.Context(), settings)); honest.Periods != nil {
			t.Errorf("%+v: honest mining pays after %d periods", settings, *honest.Periods)
		}
	}
}

func TestRetargetsFollowTheFormula(t *testing.T) {
	// The crowd orphans so much that one retarget, by a factor of four, does not make up for it.
	crowd := NewNetwork(12, slices.Repeat([]float64{0.098}, 10)...)
	for _, n := range []Network{NewNetwork(4, 0.33, 0.3), crowd} {
		r := testkit.Must(n.Revenue(t.Context(), Settings{Blocks: 1 << 21}))
		if n.Cap == crowd.Cap && r.Valid > 0.22 {
			t.Fatalf("the crowd leaves %v of the blocks valid", r.Valid)
		}
		for k, p := range testkit.Must(n.Retarget(t.Context(), 4, Settings{Blocks: 1 << 19})) {
			name := fmt.Sprint(n, " period ", k+1)
			expect(t, name, p.Overall[0], p.OverallStderr[0]+r.Stderr[0], r.Absolute(0, k+1), 0)
			expect(t, name, p.Elapsed/r.elapsed(k+1), 0, 1, 0.02)
			expect(t, name, p.Relative[0], p.RelativeStderr[0]+r.Stderr[0], r.Shares[0], 0)
			expect(t, name, p.Absolute[0], p.AbsoluteStderr[0]+r.Stderr[0], r.Shares[0]/(r.elapsed(k+1)-r.elapsed(k)), 0)
		}
	}
}

func TestBreakEvenIsTheFirstProfitablePeriod(t *testing.T) {
	for _, valid := range []float64{0.9, 0.3, 0.2, 0.01} {
		for _, share := range []float64{0.1013, 0.17, 0.93} {
			r := Revenue{Shares: []float64{share}, Valid: valid}
			want := 1
			for r.Absolute(0, want) <= 0.1 {
				want++
			}
			if got := *r.breakEven(share, 0.1); got != want {
				t.Errorf("share %v, valid %v: got %d, want %d", share, valid, got, want)
			}
		}
	}
}

func TestRetargetLimits(t *testing.T) {
	_, err := NewNetwork(4, 0.3).Retarget(t.Context(), maxPeriods+1, Settings{})
	testkit.Fails(t, err, "2001 periods")
	_, err = NewNetwork(5000, 0.3).Retarget(t.Context(), 1, Settings{})
	testkit.Fails(t, err, "cap 5000")
}
