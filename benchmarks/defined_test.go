package benchmarks_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func problemWith(keys env.Keys) *baselines.Problem {
	return &baselines.Problem{Config: testkit.Must(keys.Game()).Config()}
}

func scoreOn(t *testing.T, problem *baselines.Problem, agent string, sample bool) benchmarks.Result {
	settings := benchmarks.Settings{Sampling: benchmarks.Quick(0), Sample: sample}
	return testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, testkit.Must(baselines.Lookup(agent)), settings))
}

func TestTheSuiteProtocols(t *testing.T) {
	for id, best := range map[string]string{"Reorg": "0.00557592", "Spend": "0.453968", "Perish": "0.394191", "Split": "0.493932"} {
		problem := baselines.NewProblem(testkit.Must(env.Lookup(id)))
		mdp, honest := scoreOn(t, problem, "mdp", false), scoreOn(t, problem, "honest", false)
		if got := fmt.Sprintf("%.6g", mdp.Figure()); got != best {
			t.Errorf("the best on %s is %s, want %s", id, got, best)
		}
		testkit.Near(t, id+": the score of mdp", *mdp.Score, 1, 1e-9)
		testkit.Near(t, id+": the score of honest", *honest.Score, 0, 1e-9)
		testkit.Near(t, id+": honest's revenue", *honest.Share(), problem.Config.Game.Alice, 1e-12)
		testkit.Near(t, id+": honest's orphans", *honest.Effects.Orphans, 0, 1e-12)
	}
}

// On each protocol and goal, regret and counting must both find what the chain gives.
func TestSamplesAgreeWithTheExactValue(t *testing.T) {
	for _, protocol := range protocols.All() {
		for _, keys := range []env.Keys{{}, {Goal: rules.Reward}, {Goal: rules.Reorgs, Depth: new(2)}, {Goal: rules.DoubleSpend, Depth: new(2), Payment: new(1e9)}} {
			keys.Protocol, keys.Alice, keys.Cap = protocol.Name, new(0.4), new(6)
			problem := problemWith(keys)
			for _, agent := range []string{"honest", "mdp"} {
				name := fmt.Sprint(agent, " on ", problem.Config.Whole())
				exact, sampled := scoreOn(t, problem, agent, false), scoreOn(t, problem, agent, true)
				slack := 1e-6 * *exact.Ceiling
				testkit.Near(t, name+", by regret", *sampled.Value, *exact.Value, 4*sampled.Stderr+slack)
				testkit.Near(t, name+", counted", sampled.Sample.Count, *exact.Value, 4*sampled.Sample.CountStderr+slack)
				testkit.Near(t, name+": the revenue", sampled.Revenue, exact.Revenue, 0.015)
				testkit.Near(t, name+": the orphans", *sampled.Effects.Orphans, *exact.Effects.Orphans, 0.01)
				testkit.Near(t, name+": the pay", sampled.Effects.Pay, exact.Effects.Pay, 0.01)
				if keys.Goal == rules.Reorgs && agent == "mdp" {
					testkit.Near(t, name+": the reorgs", rateOf(exact, 2), *exact.Value, 1e-12)
					testkit.Near(t, name+": the sampled reorgs", rateOf(sampled, 2), sampled.Sample.Count, 1e-12)
				}
			}
		}
	}
}

func rateOf(r benchmarks.Result, depth int) float64 {
	for _, reorgs := range r.Effects.Reorgs {
		if reorgs.Depth >= depth {
			return reorgs.Rate
		}
	}
	return 0
}

func TestEveryPlannerTakesAUsersGameAtAnyScale(t *testing.T) {
	const best, ceiling = 1.083789, 10
	for _, factor := range []float64{1e-12, 1, 1e12} {
		problem := problemWith(env.Keys{Rules: testkit.TigerRules(factor), Goal: rules.Reward})
		for agent, want := range map[string]float64{"honest": -1, "memoryless": -1, "controller": best, "mdp": ceiling} {
			r := scoreOn(t, problem, agent, false)
			testkit.Near(t, agent, *r.Value/factor, want, 1e-5)
			testkit.Near(t, agent+"'s score", *r.Score, (want+1)/(ceiling+1), 1e-5)
			if r.Share() != nil {
				t.Errorf("%s has the revenue %v, of rewards that are no shares", agent, *r.Share())
			}
		}
		if r := scoreOn(t, problem, "qmdp", false); *r.Value > best*factor+4*r.Stderr || *r.Value < -factor {
			t.Errorf("qmdp gets %v ± %v", *r.Value, r.Stderr)
		}
		if _, err := testkit.Must(baselines.Lookup("bsm")).New(t.Context(), problem); !errors.Is(err, baselines.ErrUnavailable) {
			t.Errorf("bsm gives %v", err)
		}
	}
}

// A machine pays 1 until it breaks for good, which an agent that never serves it may live to see.
func TestASampleOfSlowRulesSaysThatItIsTooShort(t *testing.T) {
	type outcomes = []rules.Outcome[bool]
	const run, serve = 0, 1
	for breaks, tooShort := range map[float64]bool{0.5: false, 1e-4: true, 1e-9: true} {
		machine := testkit.Must(rules.Define(t.Context(), rules.Definition[bool]{
			Name: "machine", Actions: []string{"run", "serve"}, Start: outcomes{{Prob: 1}},
			Observe: func(bool) []int32 { return []int32{0} },
			Honest:  func(bool) int { return run },
			Step: func(broken bool, action int) outcomes {
				switch {
				case broken:
					return outcomes{{Prob: 1, Next: true}}
				case action == serve:
					return outcomes{{Prob: 1, Own: 0.5}}
				}
				return outcomes{{Prob: 1 - breaks, Own: 1}, {Prob: breaks, Next: true}}
			},
		}))
		problem := problemWith(env.Keys{Rules: machine, Goal: rules.Reward})
		exact, sampled := scoreOn(t, problem, "honest", false), scoreOn(t, problem, "honest", true)
		misses := math.Abs(*sampled.Value-*exact.Value) > 4*sampled.Stderr+1e-8
		if misses != tooShort || sampled.Sample.TooShort != tooShort {
			t.Errorf("at the chance %v, the sample gives %v ± %v for %v, and too_short = %v", breaks, *sampled.Value, sampled.Stderr, *exact.Value, sampled.Sample.TooShort)
		}
	}
}

func TestASampleOfQuickRulesIsLongEnoughWithOrWithoutAMemory(t *testing.T) {
	problem := problemWith(env.Keys{Rules: testkit.TigerRules(1), Goal: rules.Reward})
	for _, agent := range []string{"random", "honest", "qmdp", "controller", "mdp"} {
		if scoreOn(t, problem, agent, true).Sample.TooShort {
			t.Errorf("the sample of %s is called too short", agent)
		}
	}
}
