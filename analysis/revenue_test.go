package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Unless a test names another source, its exact figures are those of the paper,
// arXiv 2112.10454, or follow from its formulas. The simulated ones come from an
// independent simulation of its rules, and the strategic thresholds for cap 3 from
// an independent solution of the game.

// expect checks a result against a figure, to the figure's last digit plus four standard errors.
func expect(t *testing.T, name string, got, stderr, want, lastDigit float64) {
	t.Helper()
	if !(math.Abs(got-want) <= lastDigit/2+4*stderr) {
		t.Errorf("%s: got %.9g ± %.2g, want %v", name, got, stderr, want)
	}
}

func randomNetwork(draw *rand.Rand, attackers, limit int) Network {
	n := NewNetwork(limit)
	for range attackers {
		n.Power = append(n.Power, (0.05+0.85*draw.Float64())/float64(attackers))
	}
	if attackers <= 2 {
		theta := draw.Float64()
		n.Ties = blocktree.Ties{Gamma: [2]float64{draw.Float64(), draw.Float64()}, Theta: [2]float64{theta, (1 - theta) * draw.Float64()}}
	}
	return n
}

func TestRevenueFigures(t *testing.T) {
	for _, row := range []struct {
		network         Network
		method          Method
		orphans         bool // the figure is Henry's orphan ratio, and not Alice's revenue
		want, lastDigit float64
	}{
		{NewNetwork(4, 0.22, 0.22), ClosedForm, false, 0.22170567, 1e-8},
		{NewNetwork(200, 0.35, 0.25), Simulation, false, 0.525, 1e-3},
		{NewNetwork(200, 0.3, 0.3), Simulation, false, 0.357, 1e-3},
		{NewNetwork(2, 0.22, 0.22), ClosedForm, true, 0.18892, 1e-5},
		{NewNetwork(4, 0.22, 0.22), ClosedForm, true, 0.286, 1e-3},
		{NewNetwork(9, 0.22, 0.22), Simulation, true, 0.318, 1e-3},
		{NewNetwork(2, 0.3), ClosedForm, true, 0.12914, 1e-5},
		{NewNetwork(3, 0.3), MarkovChain, true, 0.178, 1e-3},
	} {
		r := testkit.Must(row.network.Revenue(t.Context(), Settings{Blocks: 1 << 23}))
		got, stderr := r.Shares[0], r.Stderr[0]
		if row.orphans {
			got, stderr = r.OrphanRatio, r.OrphanStderr
		}
		expect(t, fmt.Sprint(row.network), got, stderr, row.want, row.lastDigit)
		if r.Method != row.method || r.Exact != (stderr == 0) || stderr > 0.001 {
			t.Errorf("%v: got %+v, want it by %s", row.network, r, row.method)
		}
	}
}

func TestClosedFormsAgreeWithTheChain(t *testing.T) {
	draw := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n := randomNetwork(draw, 1+draw.IntN(2), []int{1, 2, 4}[draw.IntN(3)])
		formula, chain := n.exactly(ClosedForm, n.closedForm()()), n.exactly(MarkovChain, testkit.Must(n.solveChain(t.Context())))
		if !floats.EqualApprox(append(formula.Shares, formula.Valid, formula.OrphanRatio), append(chain.Shares, chain.Valid, chain.OrphanRatio), 1e-11) {
			t.Fatalf("%v:\n%+v\n%+v", n, formula, chain)
		}
	}
}

func TestTheFormulaForManyHoldsForTwo(t *testing.T) {
	n := NewNetwork(2, 0.17, 0.38)
	if many, two := n.capTwoForMany(), n.capTwo(); !floats.EqualApprox(many, two, 1e-14) {
		t.Errorf("got %v, want %v", many, two)
	}
}

// The errors must be honest too: neither too small, nor so large that anything agrees.
func TestSimulationAgreesWithExactRevenues(t *testing.T) {
	draw := rand.New(rand.NewPCG(2, 2))
	var scores []float64
	for seed := range uint64(96) {
		shape := [][2]int{{1, 2}, {1, 7}, {2, 2}, {2, 3}, {2, 4}, {2, 4}, {3, 2}, {6, 2}}[seed%8]
		n := randomNetwork(draw, shape[0], shape[1])
		exact, simulated := testkit.Must(n.Revenue(t.Context(), Settings{})), testkit.Must(n.Revenue(t.Context(), Settings{Simulate: true, Blocks: 1 << 18, Seed: seed}))
		if !exact.Exact || simulated.Exact {
			t.Fatalf("%v: the methods are %s and %s", n, exact.Method, simulated.Method)
		}
		for miner, share := range exact.Shares {
			expect(t, fmt.Sprint(n, miner), simulated.Shares[miner], simulated.Stderr[miner], share, 0)
		}
		expect(t, fmt.Sprint(n, "orphans"), simulated.OrphanRatio, simulated.OrphanStderr, exact.OrphanRatio, 0)
		expect(t, fmt.Sprint(n, "valid"), simulated.Valid, 0.001, exact.Valid, 0)
		scores = append(scores, (simulated.Shares[0]-exact.Shares[0])/simulated.Stderr[0])
	}
	if mean, spread := stat.MeanStdDev(scores, nil); math.Abs(mean) > 0.35 || spread < 0.8 || spread > 1.3 {
		t.Errorf("in standard errors, the misses have mean %v and spread %v", mean, spread)
	}
}

func TestLoneAttackerWithoutCapIsEyalAndSirers(t *testing.T) {
	for _, point := range [][2]float64{{0.1, 1}, {0.25, 0.5}, {1.0 / 3, 0}, {0.42, 0.7}} {
		a, g := point[0], point[1]
		want := (a*(1-a)*(1-a)*(4*a+g*(1-2*a)) - a*a*a) / (1 - a*(1+(2-a)*a)) // "Majority is not Enough", equation 8
		n := NewNetwork(blocktree.NoCap, a)
		n.Ties.Gamma[0] = g
		formula, simulated := testkit.Must(n.Revenue(t.Context(), Settings{})), testkit.Must(n.Revenue(t.Context(), Settings{Simulate: true, Blocks: 1 << 21}))
		expect(t, "formula", formula.Shares[0], 0, want, 1e-12)
		expect(t, "simulated", simulated.Shares[0], simulated.Stderr[0], want, 0)
		expect(t, "orphans", simulated.OrphanRatio, simulated.OrphanStderr, formula.OrphanRatio, 0)
		n.Cap = chainCapOfLone
		expect(t, "largest chain", testkit.Must(n.Revenue(t.Context(), Settings{})).Shares[0], 0, want, 0.003*a)
	}
}

// With a cap of 4 or more, the game's Alice answers a slot later than the paper's.
func TestTheGamesSelfishAliceEarnsTheSameUpToCapThree(t *testing.T) {
	draw := rand.New(rand.NewPCG(3, 3))
	for i := range 9 {
		n := randomNetwork(draw, 2, 1+i%3)
		game := mining.Params{
			Alice: n.Power[0], Bob: n.Power[1], Cap: n.Cap, P: 0.8,
			Gamma1: n.Ties.Gamma[0], Gamma2: n.Ties.Gamma[1], Theta1: n.Ties.Theta[0], Theta2: n.Ties.Theta[1],
		}
		got := testkit.Must(gameRevenue(t.Context(), baselines.CustomProblem(game), testkit.Must(baselines.Lookup("bsm"))))
		expect(t, game.String(), got, 0, testkit.Must(n.Revenue(t.Context(), Settings{})).Shares[0], 1e-10)
	}
}

func TestSameSeedOnAnyNumberOfCores(t *testing.T) {
	run := func(cores int, seed uint64) Revenue {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return testkit.Must(NewNetwork(5, 0.2, 0.1, 0.25).Revenue(t.Context(), Settings{Blocks: minBlocks, Seed: seed}))
	}
	if one := run(1, 7); !reflect.DeepEqual(one, run(5, 7)) || reflect.DeepEqual(one, run(1, 8)) {
		t.Error("the result does not follow from the seed alone")
	}
}

func TestExtremeNetworksHaveRevenues(t *testing.T) {
	for _, n := range []Network{
		NewNetwork(3, 0), NewNetwork(6, 0, 0.3), NewNetwork(6, 1e-12, 0.3), NewNetwork(3, 0.5, 0.5-1e-9),
		NewNetwork(6, 0.5, 0.5-1e-9), NewNetwork(3000, 0.6, 0.1), NewNetwork(2, make([]float64, blocktree.MaxAttackers)...),
	} {
		r := testkit.Must(n.Revenue(t.Context(), Settings{Blocks: minBlocks}))
		all := append(append([]float64{r.OrphanRatio, r.OrphanStderr, r.Valid}, r.Shares...), r.Stderr...)
		if floats.HasNaN(all) || floats.Min(all) < -1e-15 || floats.Max(all) > 1+1e-15 || math.Abs(floats.Sum(r.Shares)-1) > 1e-12 {
			t.Errorf("%v: %+v", n, r)
		}
	}
}

func TestImpossibleNetworksAreRefused(t *testing.T) {
	for want, n := range map[string]Network{
		"sum must be below 1": NewNetwork(3, 0.6, 0.4),
		"0 attackers":         NewNetwork(3),
		"cap is 0":            NewNetwork(0, 0.3),
		"set a cap":           NewNetwork(blocktree.NoCap, 0.4, 0.2),
		"lower the cap":       NewNetwork(1<<30, 0.6),
	} {
		_, err := n.Revenue(t.Context(), Settings{})
		testkit.Fails(t, err, want)
	}
	_, err := NewNetwork(3, 0.3).Revenue(t.Context(), Settings{Blocks: -1})
	testkit.Fails(t, err, "blocks is -1")
}

func TestCancellingStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := NewNetwork(5, 0.2, 0.2).Revenue(ctx, Settings{Blocks: 1 << 24, Progress: func(int, int) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
