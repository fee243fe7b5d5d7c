package benchmarks_test

import (
	"math"
	"os"
	"reflect"
	"runtime"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/scripted"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func problemOf(task string) *baselines.Problem {
	return baselines.NewProblem(testkit.Must(env.Lookup(task)))
}

func agentOf(name string) baselines.Baseline { return testkit.Must(baselines.Lookup(name)) }

func TestSampledAgreesWithExact(t *testing.T) {
	for _, task := range []string{"Solo", "Fog", "Cascade"} {
		problem := problemOf(task)
		for _, name := range []string{"honest", "bsm", "memoryless", "controller", "mdp"} {
			policy := testkit.Must(agentOf(name).New(t.Context(), problem))
			exact := testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{}))
			sampled := testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{Sample: true, Sampling: benchmarks.Sampling{Lanes: 256, Slots: 4096}}))
			testkit.Near(t, task+" "+name+" by regret", sampled.Revenue, exact.Revenue, 4*sampled.Stderr+1e-7)
			testkit.Near(t, task+" "+name+" by count", sampled.Sample.Count, exact.Revenue, 4*sampled.Sample.CountStderr)
			if !exact.Exact || sampled.Exact || sampled.FullView != (name == "mdp") || sampled.Stderr > sampled.Sample.CountStderr/2 {
				t.Errorf("%s %s: exact %+v, sampled %+v", task, name, exact, sampled)
			}
		}
	}
}

// Of 400 intervals 380 should cover, give or take 4.4. The test allows three times that.
func TestIntervalsCover(t *testing.T) {
	problem := problemOf("Duel")
	policy := scripted.BSM(problem.Config.Game)
	exact := testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{})).Revenue
	var byRegret, byCount float64
	for seed := range uint64(400) {
		r := testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{Sample: true, Sampling: benchmarks.Sampling{Lanes: 128, Slots: 512, Seed: seed}}))
		if math.Abs(r.Revenue-exact) <= 1.96*r.Stderr {
			byRegret++
		}
		if math.Abs(r.Sample.Count-exact) <= 1.96*r.Sample.CountStderr {
			byCount++
		}
	}
	t.Log(byRegret, byCount)
	testkit.Near(t, "covered by regret", byRegret, 380, 13)
	testkit.Near(t, "covered by count", byCount, 380, 13)
}

func TestTheNumberOfCoresDoesNotMatter(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	on := func(cores int, seed uint64) []benchmarks.Result {
		runtime.GOMAXPROCS(cores)
		var jobs []benchmarks.Job
		for _, name := range []string{"random", "aems2", "controller"} {
			jobs = append(jobs, benchmarks.Job{Problem: problemOf("Rivals"), Agent: agentOf(name)})
		}
		return testkit.Must(benchmarks.Run(t.Context(), jobs, benchmarks.Settings{Sampling: benchmarks.Sampling{Lanes: 200, Slots: 200, Seed: seed}}))
	}
	if one := on(1, 5); !reflect.DeepEqual(one, on(7, 5)) || reflect.DeepEqual(one, on(1, 6)) {
		t.Error("the results depend on the cores, or not on the seed")
	}
}

func TestATrialGivesWhatEvaluateDoes(t *testing.T) {
	problem, sampling := problemOf("Rivals"), benchmarks.Sampling{Lanes: 150, Slots: 300, Seed: 9}
	policy := agents.Rule(func(o mining.Observation) int { return mining.Publish(o.Public % 3) })
	trial := testkit.Must(benchmarks.NewTrial(t.Context(), problem, policy.View(), sampling))
	_, err := trial.Result()
	testkit.Fails(t, err, "finish it first")
	testkit.Fails(t, trial.Step(nil), "0 actions for 150 lanes")

	agent, actions := policy.NewAgent(sampling.Lanes, 0), make([]int32, sampling.Lanes)
	for !trial.Done() {
		testkit.Do(agent.Act(trial.Steps(), actions))
		testkit.Do(trial.Step(actions))
	}
	testkit.Fails(t, trial.Step(actions), "the trial is over")
	got, want := testkit.Must(trial.Result()), testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{Sample: true, Sampling: sampling}))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the trial gives %+v, want %+v", got, want)
	}
	testkit.Near(t, "the coerced share", got.Coerced, testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{})).Coerced, 0.02)
}

// With one attacker and a cap that she never meets, Eyal and Sirer's formula holds.
func TestAGameTooLargeToSolveIsCounted(t *testing.T) {
	const a, gamma = 0.3, 0.5
	p := mining.Default()
	p.Bob, p.Cap = 0, mining.MaxCap
	problem, settings := baselines.CustomProblem(p), benchmarks.Settings{Sampling: benchmarks.Full(0)}
	r := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), problem, agentOf("bsm"), settings))
	testkit.Near(t, "the revenue", r.Revenue, (a*(1-a)*(1-a)*(4*a+gamma*(1-2*a))-a*a*a)/(1-a*(1+(2-a)*a)), 4*r.Stderr)
	if r.Method != benchmarks.Count || r.Score != nil || r.Ceiling != nil {
		t.Errorf("the result is %+v", r)
	}
	_, err := benchmarks.EvaluateBaseline(t.Context(), problem, agentOf("qmdp"), settings)
	testkit.Fails(t, err, "too large")
}

func TestThereIsNoScoreWhereNothingPays(t *testing.T) {
	p := mining.Default()
	p.Alice, p.Bob = 0.1, 0
	r := testkit.Must(benchmarks.EvaluateBaseline(t.Context(), baselines.CustomProblem(p), agentOf("honest"), benchmarks.Settings{}))
	testkit.Near(t, "the ceiling", *r.Ceiling, 0.1, 1e-9)
	if r.Score != nil {
		t.Errorf("the score is %v", *r.Score)
	}
}

func TestAlgorithm1FindsTheOptimumInFewerSteps(t *testing.T) {
	settings := benchmarks.SearchSettings{Gap: benchmarks.DefaultGap, Budget: baselines.SearchBudget(), Sampling: benchmarks.Quick(0)}
	e := testkit.Must(benchmarks.SearchRho(t.Context(), problemOf("Rivals"), settings))
	testkit.Near(t, "the estimate", e.Lower, 0.329866, 4*e.Stderr)
	if e.Upper < e.Lower || e.Upper-e.Lower > settings.Gap || e.Bisections != 15 || e.Iterations >= e.Bisections {
		t.Errorf("it ended with %+v", e)
	}
}

func TestTheReleasedTasksKeepTheirSamples(t *testing.T) {
	for _, task := range env.Tasks() {
		for _, s := range []benchmarks.Sampling{benchmarks.Quick(1), benchmarks.Full(1), {Lanes: 2, Slots: 100}} {
			if fitted := s.Fit(task.Config.Whole()); fitted != s {
				t.Errorf("on %s the sample %+v became %+v", task.ID, s, fitted)
			}
		}
	}
}

// With a block in one slot of 250, the usual sample would hold eight blocks a lane.
func TestASampleIsFittedToRareBlocks(t *testing.T) {
	p := mining.Default()
	p.P = 0.004
	problem, policy := baselines.CustomProblem(p), scripted.BSM(p)
	exact := testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{})).Revenue
	sample := func(s benchmarks.Sampling) benchmarks.Result {
		return testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{Sample: true, Sampling: s}))
	}
	fitted := sample(benchmarks.Quick(0))
	testkit.Near(t, "the revenue", fitted.Revenue, exact, 4*fitted.Stderr)
	if s := fitted.Sample; s.TooShort || s.WarmUp != 8000 || s.Fit(problem.Config.Whole()) != s.Sampling || fitted.Stderr > 0.001 {
		t.Errorf("the sample is %+v, with the standard error %v", s, fitted.Stderr)
	}
	if s := sample(benchmarks.Sampling{Lanes: 64, Slots: 3000}).Sample; !s.TooShort || s.Slots != 3000 {
		t.Errorf("a sample of a given size is %+v", s)
	}
	p.P = 1e-300
	if s := benchmarks.Full(0).Fit(env.Game{Seat: p}); s.Validate() != nil || s.Lanes*s.Slots > 1<<28 {
		t.Errorf("with next to no blocks the sample is %+v", s)
	}
}

// The built-in controllers take half a minute to find, so without FORKGYM_SLOW=1 smaller ones stand in.
func TestOnTheFrontierSampledAgreesWithExact(t *testing.T) {
	for _, task := range testkit.Must(env.Suite("frontier")) {
		t.Run(task.ID, func(t *testing.T) {
			t.Parallel()
			problem := baselines.NewProblem(task)
			policies := map[string]agents.Policy{"mdp": testkit.Must(agentOf("mdp").New(t.Context(), problem))}
			if os.Getenv("FORKGYM_SLOW") != "" {
				policies["controller"] = testkit.Must(agentOf("controller").New(t.Context(), problem))
			} else {
				small, _, err := problem.SolveController(t.Context(), controller.Settings{Gap: 1e-4, Beliefs: 500})
				testkit.Do(err)
				policies["controller"] = small
			}
			for name, policy := range policies {
				exact := testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{}))
				sampled := testkit.Must(benchmarks.Evaluate(t.Context(), problem, policy, benchmarks.Settings{Sample: true, Sampling: benchmarks.Full(0)}))
				testkit.Near(t, name+" by regret", sampled.Revenue, exact.Revenue, 4*sampled.Stderr+1e-7)
				testkit.Near(t, name+" by count", sampled.Sample.Count, exact.Revenue, 4*sampled.Sample.CountStderr)
				if !exact.Exact || sampled.Sample.TooShort {
					t.Errorf("%s: exact %+v, sampled %+v", name, exact, sampled.Sample)
				}
			}
		})
	}
}

func TestAStateRuleIsForThePapersGame(t *testing.T) {
	_, err := benchmarks.Evaluate(t.Context(), problemOf("Probe"), agents.StateRule(func(mining.State) int { return 0 }), benchmarks.Settings{})
	testkit.Fails(t, err, "use a FullRule")
}
