package baselines_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// The figures in this file come from two separate implementations of the rules, to six decimals.
const sixDigits = 5.1e-7

type seat struct {
	power float64
	plays string
}

// arenaOf returns the game of the first seat. The keys are any others of the game.
func arenaOf(keys string, seats ...seat) *baselines.Problem {
	var opponents []string
	for _, s := range seats[1:] {
		opponents = append(opponents, fmt.Sprintf(`{"power": %v, "plays": %q}`, s.power, s.plays))
	}
	var game env.Game
	testkit.Do(game.UnmarshalJSON(fmt.Appendf(nil, `{%s"alice": %v, "opponents": [%s]}`, keys, seats[0].power, strings.Join(opponents, ","))))
	return &baselines.Problem{Config: game.Config()}
}

func sharesOf(t *testing.T, problem *baselines.Problem, plays string) mining.Shares {
	play := testkit.Must(strategy.Named(plays, problem.Config.Game))
	rule := agents.Rule(func(o mining.Observation) int {
		action, _ := play(0, o)
		return action
	})
	return testkit.Must(agents.Evaluate(t.Context(), testkit.Must(problem.Game(t.Context())), rule)).Shares
}

func TestRevenuesInTheArena(t *testing.T) {
	for _, c := range []struct {
		keys  string
		seats []seat
		want  []float64
	}{
		{`"cap": 4, `, []seat{{0.3, "bsm"}, {0.3, "bsm"}}, []float64{0.328734, 0.328734}},
		{``, []seat{{0.3, "bsm"}, {0.25, "bsm"}}, []float64{0.329384, 0.250220}},
		{``, []seat{{0.2, "bsm"}, {0.25, "bsm"}, {0.15, "bsm"}}, []float64{0.200643, 0.281172, 0.130828}},
		{``, []seat{{0.2, "honest"}, {0.25, "honest"}, {0.15, "honest"}}, []float64{0.2, 0.25, 0.15}},
		{``, []seat{{0.3, "bsm"}, {0.3, "stubborn"}}, []float64{0.344958, 0.276772}},
		{``, []seat{{0.3, "stubborn"}, {0.3, "stubborn"}}, []float64{0.319028, 0.319028}},
		{``, []seat{{0.3, "bsm"}, {0.3, "honest"}}, []float64{0.296157, 0.307460}},
	} {
		var all float64
		for _, revenue := range c.want {
			all += revenue
		}
		for i, want := range c.want {
			shares := sharesOf(t, arenaOf(c.keys, append(c.seats[i:], c.seats[:i]...)...), c.seats[i].plays)
			testkit.Near(t, fmt.Sprint("seat ", i, " of ", c.seats), shares.Alice, want, sixDigits)
			testkit.Near(t, "the other attackers' share", shares.Bob, all-want, 2*sixDigits)
		}
	}
}

func TestTheArenaAgreesWithTheAnalysis(t *testing.T) {
	for limit, powers := range map[int][]float64{2: {0.2, 0.35}, 3: {0.3, 0.25}, 4: {0.3, 0.3}} {
		shares := sharesOf(t, arenaOf(fmt.Sprintf(`"cap": %d, `, limit), seat{powers[0], "bsm"}, seat{powers[1], "bsm"}), "bsm")
		want := testkit.Must(analysis.NewNetwork(limit, powers...).Revenue(t.Context(), analysis.Settings{})).Shares[0]
		testkit.Near(t, fmt.Sprint(powers, " at cap ", limit), shares.Alice, want, 1e-9)
	}
}

// Grunspan and Pérez-Marco (arXiv 1808.01041) give the revenue of equal-fork stubborn mining without a cap.
func TestStubbornMiningHasItsClosedForm(t *testing.T) {
	const q, p, gamma = 0.25, 0.75, 0.5
	x := (1 - gamma) * p * q
	catalan := (1 - math.Sqrt(1-4*x)) / (2 * x)
	want := q/p - (1-gamma)*(p-q)/(gamma*p)*(1-p*catalan)
	got := sharesOf(t, arenaOf(`"cap": 14, "horizon": 40, "p": 1, `, seat{q, ""}), "stubborn").Alice
	testkit.Near(t, "the revenue", got, want, 1e-6)
	testkit.Near(t, "the revenue", got, 0.225148, sixDigits)
}

func TestRevenuesAndCeilingsBeyondThePaper(t *testing.T) {
	task := func(name string) *baselines.Problem { return baselines.NewProblem(testkit.Must(env.Lookup(name))) }
	for _, c := range []struct {
		problem              *baselines.Problem
		honest, bsm, ceiling float64
	}{
		{arenaOf(`"cap": 8, "p": 1, `, seat{0.35, ""}), 0.35, 0.403536, 0.428144}, // as on Solo
		{arenaOf("", seat{0.3, ""}, seat{0.3, "honest"}), 0.3, 0.296157, 0.302241},
		{arenaOf("", seat{0.3, ""}, seat{0.3, "bsm"}), 0.307460, 0.321215, 0.332734},
		{task("Stubborn"), 0.332975, 0.344958, 0.376351},
		{task("Crowd"), 0.317221, 0.352489, 0.374800},
		{task("Probe"), 0.25, 0.244820, 0.284550},
		{task("Tides"), 0.303635, 0.323956, 0.350578},
		{task("Stranger"), 0.312208, 0.319766, 0.334872},
	} {
		t.Run(c.problem.Name(), func(t *testing.T) {
			t.Parallel()
			_, ceiling, err := c.problem.Solve(t.Context())
			testkit.Do(err)
			testkit.Near(t, "honest", sharesOf(t, c.problem, "honest").Alice, c.honest, sixDigits)
			testkit.Near(t, "bsm", sharesOf(t, c.problem, "bsm").Alice, c.bsm, sixDigits)
			testkit.Near(t, "the ceiling", ceiling.Lower, c.ceiling, sixDigits)
			if c.problem.Task != "" {
				testkit.Near(t, "rho", c.problem.Config.Rho, ceiling.Lower, 0.00005)
			}
		})
	}
}
