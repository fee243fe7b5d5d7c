package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func contest(attackers, limit int, rivals ...float64) Contest {
	return Contest{Attackers: attackers, Rivals: rivals, Cap: limit, Ties: blocktree.EvenTies()}
}

func TestThresholdFigures(t *testing.T) {
	for _, row := range []struct {
		contest         Contest
		exact           bool
		want, lastDigit float64
	}{
		{contest(1, 2), true, 0.3333, 1e-4}, {contest(1, 3), true, 0.2808, 1e-4}, {contest(1, 4), true, 0.2650, 1e-4},
		{contest(2, 2), true, 0.2664, 1e-4}, {contest(2, 3), true, 0.2257, 1e-4},
		{contest(2, 4), true, 0.21485, 1e-4}, // the paper's 21.48 % is cut off, not rounded: its own formula gives 21.489 %
		{contest(3, 2), true, 0.22071, 1e-5}, {contest(4, 2), true, 0.18779, 1e-5}, {contest(8, 2), true, 0.11605, 1e-5},
		{contest(1, 2, 0.34), true, 0.2944, 1e-4},
		{contest(1, blocktree.NoCap), true, 0.25, 1e-8}, // Eyal and Sirer's
		{contest(2, 30), false, 0.2055, 1e-4}, {contest(4, 4), false, 0.154, 1e-3}, {contest(8, 4), false, 0.098, 1e-3},
	} {
		got := testkit.Must(row.contest.Threshold(t.Context(), Settings{Blocks: 1 << 22}))
		if got.Power == nil || got.Exact != row.exact || got.Stderr > 0.0005 {
			t.Fatalf("%v: %+v", row.contest, got)
		}
		expect(t, fmt.Sprint(row.contest), *got.Power, got.Stderr, row.want, row.lastDigit)
	}
}

func TestSimulatedThresholdsHaveHonestErrors(t *testing.T) {
	c := contest(1, 3, 0.3)
	want := *testkit.Must(c.Threshold(t.Context(), Settings{})).Power
	var scores []float64
	for seed := range uint64(20) {
		got := testkit.Must(c.Threshold(t.Context(), Settings{Simulate: true, Blocks: 1 << 18, Seed: seed}))
		scores = append(scores, (*got.Power-want)/got.Stderr)
	}
	if mean, spread := stat.MeanStdDev(scores, nil); math.Abs(mean) > 0.7 || spread < 0.6 || spread > 1.5 {
		t.Errorf("in standard errors, the misses have mean %v and spread %v", mean, spread)
	}
}

// Many attackers profit only a little, and only just before Henry runs out of power.
func TestSimulationFindsANarrowWindow(t *testing.T) {
	for _, attackers := range []int{7, 9} {
		c := contest(attackers, 2)
		got := testkit.Must(c.Threshold(t.Context(), Settings{Simulate: true, Blocks: 1 << 22}))
		if got.Power == nil {
			t.Fatalf("no threshold for %d attackers", attackers)
		}
		expect(t, fmt.Sprint(attackers), *got.Power, got.Stderr, *testkit.Must(c.Threshold(t.Context(), Settings{})).Power, 0)
	}
}

func TestThresholdsAtTheEdges(t *testing.T) {
	small := Settings{Blocks: minBlocks}
	for _, c := range []Contest{contest(2, 1), contest(1, 4, 0.7), contest(1, 3, 1-1e-9), contest(1, 6, 0.7), contest(1, blocktree.NoCap, 0.45)} {
		if got := testkit.Must(c.Threshold(t.Context(), small)); got.Power != nil {
			t.Errorf("%v has the threshold %v", c, *got.Power)
		}
	}
	winsTies := contest(2, 2)
	winsTies.Ties.Gamma = [2]float64{1, 1}
	if got := testkit.Must(winsTies.Threshold(t.Context(), small)); *got.Power != 0 {
		t.Errorf("with gamma 1 the threshold is %v", *got.Power)
	}
	winsTies.Cap = 5
	if got := testkit.Must(winsTies.Threshold(t.Context(), small)); *got.Power > 1.001*Interval*got.Stderr || *got.Power > 0.1 {
		t.Errorf("with gamma 1 the simulated threshold is %v ± %v", *got.Power, got.Stderr)
	}
	for want, c := range map[string]Contest{"attackers is -1": contest(-1, 2), "below 1": contest(1, 2, 1), "set a cap": contest(1, blocktree.NoCap, 0.5)} {
		_, err := c.Threshold(t.Context(), small)
		testkit.Fails(t, err, want)
	}
}

func TestSearchFindsTheFirstRiseAfterAFlatStretch(t *testing.T) {
	s := search{to: 1, tolerance: 1e-9, exact: true, measure: func(_ context.Context, x float64, _ Settings) (reading, error) {
		return reading{value: max(0.03-math.Abs(x-0.2), 0) + max(x-0.8, 0)}, nil
	}}
	expect(t, "first rise", *testkit.Must(s.threshold(t.Context())).Power, 0, 0.17, 1e-8)
}

func TestStrategicThresholdFigures(t *testing.T) {
	for _, row := range []struct {
		agent                string
		limit                int
		bob, want, lastDigit float64
	}{
		{"bsm", 2, 0.34, 0.2944, 1e-4},
		{"honest", 2, 0.34, 3*0.34 - 1, 2e-5}, {"honest", 2, 0.36, 3*0.36 - 1, 2e-5}, {"honest", 2, 0.3, 0, 0},
		{"mdp", 2, 0.34, 0.02, 1e-4}, {"mdp", 2, 0.36, 0.08, 1e-4},
		{"mdp", 3, 0.36, 0.188, 1e-3}, {"mdp", 3, 0.3, 0.063, 1e-3},
		{"controller", 2, 0.34, 0.02, 1e-4}, {"controller", 2, 0.36, 0.08, 1e-4},
		{"controller", 3, 0.36, 0.217, 1e-3}, {"controller", 3, 0.3, 0.096, 1e-3},
	} {
		game := mining.Default()
		game.Cap, game.Bob = row.limit, row.bob
		got := testkit.Must(StrategicThreshold(t.Context(), game, testkit.Must(baselines.Lookup(row.agent)), nil))
		expect(t, fmt.Sprint(row), *got.Power, 0, row.want, row.lastDigit)
	}
}

func TestStrategicThresholdsThatDoNotExist(t *testing.T) {
	game := mining.Default()
	game.Cap, game.Bob = 2, 0
	if got := testkit.Must(StrategicThreshold(t.Context(), game, testkit.Must(baselines.Lookup("honest")), nil)); got.Power != nil {
		t.Errorf("honest mining pays from %v without an attacker", *got.Power)
	}
	_, err := StrategicThreshold(t.Context(), game, testkit.Must(baselines.Lookup("random")), nil)
	testkit.Fails(t, err, "can only be sampled")
	game.Bob = 1
	_, err = StrategicThreshold(t.Context(), game, testkit.Must(baselines.Lookup("mdp")), nil)
	testkit.Fails(t, err, "bob (1)")
}

func TestEstimateInvertsTheOrphanRatio(t *testing.T) {
	for _, limit := range []int{2, 3, 4, 12, blocktree.NoCap} {
		for _, gamma := range []float64{0, 0.5, 1} {
			for _, bob := range []float64{0, 0.002, 0.3, 0.49, 0.9} {
				n := NewNetwork(limit, bob)
				n.Ties.Gamma[0] = gamma
				if n.Validate() != nil {
					continue
				}
				ratio := testkit.Must(n.Revenue(t.Context(), Settings{})).OrphanRatio
				expect(t, fmt.Sprint(n), testkit.Must(EstimateBob(t.Context(), ratio, limit, gamma, Settings{})).Bob, 0, bob, 1e-6)
			}
		}
	}
	simulated := testkit.Must(EstimateBob(t.Context(), 0.12914, 2, 0.5, Settings{Simulate: true, Blocks: 1 << 20}))
	expect(t, "simulated", simulated.Bob, simulated.Stderr, 0.3, 1e-4)
}

func TestRatiosThatNoBobCauses(t *testing.T) {
	for _, row := range []struct {
		ratio float64
		limit int
		want  string
	}{{0.6, 2, "about 50%"}, {1, blocktree.NoCap, "about 99.9%"}, {0.1, 1, "cap 1"}, {math.NaN(), 2, "from 0 to 1"}, {-0.1, 2, "from 0 to 1"}} {
		_, err := EstimateBob(t.Context(), row.ratio, row.limit, 0.5, Settings{})
		testkit.Fails(t, err, row.want)
		if !errors.Is(err, ErrNoBob) {
			t.Errorf("%v does not wrap ErrNoBob", err)
		}
	}
}
