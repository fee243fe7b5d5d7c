package baselines_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/landmarks"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// lastDigit is the rounding of a figure with six decimals.
const lastDigit = 5e-7

// The suite's reference figures, from an independent implementation of the rules.
// Memoryless, QMDP and controller are the revenues of policies that its searches found.
var suite = []struct {
	task                                               string
	states, observations                               int
	honest, bsm, memoryless, qmdp, controller, ceiling float64
	gap                                                float64 // the most that the proven bounds may differ by
}{
	{"Solo-v0", 801, 801, .350000, .403536, .428144, .428144, .428144, .428144, 1e-4},
	{"Duel-v0", 353, 120, .363611, .364515, .370460, .373909, .373909, .374878, 1e-4},
	{"Rivals-v0", 1711, 379, .303635, .321215, .325211, .329841, .329866, .332205, 1e-4},
	{"Fog-v0", 1711, 379, .411274, .468923, .494999, .494987, .496245, .504796, 1e-4},
	{"Underdog-v0", 1711, 379, .333845, .362590, .371153, .381827, .381924, .389322, 1e-4},
	{"Cascade-v0", 5728, 744, .338528, .387566, .415820, .419664, .421731, .427869, 1e-3},
	// The reference has .398380 for bsm, which is .39837948 rounded twice.
	{task: "Deep-v0", states: 61764, observations: 3425, honest: .331764, bsm: .3983795, ceiling: .458132},
}

func problemOf(task string) *baselines.Problem {
	return baselines.NewProblem(testkit.Must(env.Lookup(task)))
}

func score(t testing.TB, problem *baselines.Problem, agent string) benchmarks.Result {
	t.Helper()
	return testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup(agent)), benchmarks.Settings{Sampling: benchmarks.Full(0)}))
}

func atLeast(t testkit.T, what string, got, least float64) {
	t.Helper()
	if !(got >= least) {
		t.Errorf("%s is %.8f, want at least %.8f", what, got, least)
	}
}

func TestSuite(t *testing.T) {
	for _, want := range suite {
		t.Run(want.task, func(t *testing.T) {
			problem := problemOf(want.task)
			game, ceiling, err := problem.Solve(t.Context())
			testkit.Do(err)
			if m := game.Model; m.States() != want.states || m.Observations != want.observations {
				t.Errorf("%d states and %d observations, want %d and %d", m.States(), m.Observations, want.states, want.observations)
			}
			testkit.Near(t, "honest", score(t, problem, "honest").Revenue, want.honest, lastDigit)
			testkit.Near(t, "bsm", score(t, problem, "bsm").Revenue, want.bsm, lastDigit)
			testkit.Near(t, "mdp", score(t, problem, "mdp").Revenue, want.ceiling, lastDigit)
			testkit.Near(t, "the bound on the ceiling", ceiling.Upper, want.ceiling, lastDigit)
			testkit.Near(t, "rho", problem.Config.Rho, math.Round(ceiling.Lower*1e4)/1e4, 0)
			if want.controller == 0 {
				return
			}
			testkit.Near(t, "qmdp", score(t, problem, "qmdp").Revenue, want.qmdp, 2e-4)
			testkit.Near(t, "aems2", score(t, problem, "aems2").Revenue, want.controller, 3e-4)
			atLeast(t, "memoryless", score(t, problem, "memoryless").Revenue, want.memoryless-2e-5)

			policy, bounds, err := problem.SolveController(t.Context(), baselines.ControllerSettings())
			testkit.Do(err)
			testkit.Near(t, "the controller, played", testkit.Must(agents.Evaluate(t.Context(), game, policy)).Shares.Alice, bounds.Lower, 1e-11)
			atLeast(t, "controller", bounds.Lower, want.controller-2e-5)
			atLeast(t, "the upper bound", bounds.Upper, max(bounds.Lower, want.controller-lastDigit))
			testkit.Near(t, "the gap", bounds.Upper, bounds.Lower, want.gap)
		})
	}
}

func TestPlanningBeatsQMDPOnDeep(t *testing.T) {
	problem := problemOf("Deep")
	qmdp := score(t, problem, "qmdp")
	aems2 := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup("aems2")), benchmarks.Settings{Sampling: benchmarks.Quick(0)}))
	atLeast(t, "aems2", aems2.Revenue, qmdp.Revenue+3*math.Hypot(qmdp.Stderr, aems2.Stderr))

	marks, _ := landmarks.Of(problem.Task)
	atLeast(t, "the best controller", marks.Lower, qmdp.Revenue+3*qmdp.Stderr)
	atLeast(t, "the upper bound", marks.Upper, aems2.Revenue-3*aems2.Stderr)
	atLeast(t, "the ceiling", *qmdp.Ceiling, marks.Upper+1e-3)
}

// QMDP never risks a block in order to learn whether she wins ties.
func TestAEMS2PaysForInformation(t *testing.T) {
	quick := func(agent string) benchmarks.Result {
		return testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problemOf("Probe"), testkit.Must(baselines.Lookup(agent)), benchmarks.Settings{Sampling: benchmarks.Quick(0)}))
	}
	qmdp, aems2 := quick("qmdp"), quick("aems2")
	atLeast(t, "aems2", aems2.Revenue, qmdp.Revenue+4*math.Hypot(qmdp.Stderr, aems2.Stderr))
}

func TestOtherGames(t *testing.T) {
	vary := func(change func(*mining.Params)) *baselines.Problem {
		p := mining.Default()
		change(&p)
		return baselines.CustomProblem(p)
	}
	unequal := vary(func(p *mining.Params) {
		p.Bob, p.P, p.Gamma1, p.Gamma2, p.Theta1, p.Theta2 = 0.2, 0.7, 0.7, 0.4, 0.5, 0.2
	})
	for agent, want := range map[string]float64{"honest": .317360, "bsm": .350717, "mdp": .359949} {
		testkit.Near(t, agent+" with unequal ties", score(t, unequal, agent).Revenue, want, lastDigit)
	}
	testkit.Near(t, "the ceiling at horizon 12", score(t, vary(func(p *mining.Params) { p.Horizon = 12 }), "mdp").Revenue, .334347, lastDigit)
	testkit.Near(t, "the paper's optimum at (0.2, 0.4)",
		score(t, vary(func(p *mining.Params) { p.Alice, p.Bob, p.Cap, p.P = 0.2, 0.4, 2, 1 }), "mdp").Revenue, .2007619, 5e-8)

	// Sapirshtein, Sompolinsky and Zohar, "Optimal Selfish Mining Strategies in Bitcoin", give .33705 and .37077 without a cap.
	for alice, want := range map[float64]float64{1.0 / 3: .337047, 0.35: .370761} {
		alone := vary(func(p *mining.Params) { p.Alice, p.Bob, p.Gamma1, p.P, p.Cap, p.Horizon = alice, 0, 0, 1, 40, 40 })
		testkit.Near(t, "one optimal attacker", score(t, alone, "mdp").Revenue, want, lastDigit)
	}
}

// The closed form of section III of the paper, arXiv 2112.10454.
func TestBSMEarnsTheClosedFormAtCap2(t *testing.T) {
	testkit.Check(t, 200, func(t *rapid.T) {
		p := testkit.Game(t, 2)
		p.Cap, p.Horizon = 2, 0
		a, b, h := p.Alice, p.Bob, 1-p.Alice-p.Bob
		attacker := func(a, b, gamma, theta float64) float64 {
			return 2*a*a*(1+h) + (b+h)*a*h*gamma + a*b*h + 4*a*a*b*(1+h) + 2*a*b*h*h*theta
		}
		alice, bob := attacker(a, b, p.Gamma1, p.Theta1), attacker(b, a, p.Gamma2, p.Theta2)
		henry := a*h*h*(2-p.Gamma1) + 2*a*b*h*h*(2-p.Theta1-p.Theta2) + h + b*h*h*(2-p.Gamma2) + a*b*h*(2-p.Gamma1-p.Gamma2)

		got := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), baselines.CustomProblem(p), testkit.Must(baselines.Lookup("bsm")), benchmarks.Settings{}))
		total := alice + bob + henry
		testkit.Near(t, "Alice's share", got.Revenue, alice/total, 1e-9)
		testkit.Near(t, "Bob's share", got.Rivals.Bob, bob/total, 1e-9)
		testkit.Near(t, "Henry's share", got.Rivals.Henry, henry/total, 1e-9)
	})
}

func TestBoundsAreInOrderOnRandomGames(t *testing.T) {
	testkit.Check(t, 60, func(t *rapid.T) {
		problem := baselines.CustomProblem(testkit.Game(t, 4))
		settings := baselines.ControllerSettings()
		settings.Beliefs = rapid.IntRange(1, 2000).Draw(t, "beliefs")
		_, bounds, err := problem.SolveController(t.Context(), settings)
		testkit.Do(err)
		atLeast(t, "the upper bound", bounds.Upper, bounds.Lower)
		for _, name := range []string{"honest", "bsm", "memoryless", "qmdp"} {
			sampling := benchmarks.Sampling{Lanes: 64, Slots: 1024}
			r := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup(name)), benchmarks.Settings{Sampling: sampling}))
			slack := 4 * r.Stderr
			if !r.Exact {
				slack += 1e-5 // losses so rare that the sample holds none
			}
			atLeast(t, "the upper bound, against "+name, bounds.Upper, r.Revenue-slack)
			atLeast(t, "the ceiling", *r.Ceiling+2e-9, bounds.Upper)
		}
	})
}
