package main

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func lineJSON[T any](t *testing.T, line string) T {
	t.Helper()
	return executeJSON[T](t, strings.Fields(line)...)
}

// A parameter stands in three places: among those of the protocols, among a game's keys, and in setup.All.
func TestEachParameterIsAKeyAndAFlag(t *testing.T) {
	keys := shownDefaults() // which panics for one that is no key
	if got, want := slices.Sorted(slices.Values(setup.Names(setup.All))), slices.Sorted(maps.Keys(fields.Numbers(keys))); !slices.Equal(got, want) {
		t.Errorf("the flags are %v, and the parameters %v", got, want)
	}
	var written printed
	testkit.Do(json.Unmarshal(testkit.Must(json.Marshal(keys)), &written))
	for name, value := range fields.Numbers(keys) {
		if written[name] != value {
			t.Errorf("%s is %v, and in JSON %v", name, value, written[name])
		}
	}
}

// The figures are those of docs/protocols.md.
func TestSolveTakesEveryKeyOfAProtocol(t *testing.T) {
	for line, want := range map[string]float64{
		"nakamoto --alice 35% --gamma1 0 --cap 40 --stale 5%":                    0.395939,
		"nakamoto --alice 35% --gamma1 0 --cap 40 --finality 3 --method pomdp":   0.359562,
		"nakamoto --gamma1 1 --cap 24 --goal double-spend --depth 6 --payment 3": 0.374627,
		"nakamoto --alice 5% --gamma1 0 --cap 40 --goal reorgs --depth 11":       8.19018e-11,
	} {
		s := lineJSON[solution](t, "solve --protocol "+line)
		testkit.Near(t, line, s.Lower/want, 1, 2e-6)
		testkit.Near(t, line, s.Upper/want, 1, 2e-6)
	}
	expectPhrases(t, succeed(t, "solve --protocol publish-or-perish --lead 2 --cap 4"), "publish-or-perish, alice 0.3, cap 4, lead 2", "!gamma", "!bob")
	expectPhrases(t, succeed(t, "solve --protocol reward-splitting --window 2 --cap 4"), "window 2", "gamma1 0.5:")
	expectPhrases(t, succeed(t, "solve --protocol nakamoto --alice 5% --gamma1 0 --cap 40 --goal reorgs --depth 11"), "lower   8.1901", "e-11, the exact value")
}

func TestACapThatHoldsTheAttackerBackIsPointedOut(t *testing.T) {
	const game = " --protocol nakamoto --alice 33% --gamma1 0 --goal reorgs --depth 11 --cap "
	for _, command := range []string{"solve", "eval --agent mdp", "bench --agent mdp"} {
		expectPhrases(t, succeed(t, command+game+"12"), "0.00131", "a larger cap raises the optimum, to 0.0055")
	}
	expectPhrases(t, succeed(t, "solve"+game+"30"), "0.00557592", "!larger cap")
	expectFailure(t, exitUsage, "cap 11 rules out a depth of 11", strings.Fields("solve"+game+"11")...)

	// At caps 8 and 16 there is no reorg of 18, which would look settled.
	deep := lineJSON[uncapped](t, "solve --protocol nakamoto --alice 33% --gamma1 0 --goal reorgs --depth 18 --cap none")
	wide := lineJSON[uncapped](t, "solve --protocol nakamoto --alice 33% --gamma1 0 --goal reorgs --depth 18 --cap 70")
	testkit.Near(t, "the rate without a cap", deep.Lower/wide.Lower, 1, 5e-4)
	if !deep.Uncapped.Settled {
		t.Errorf("the result is %+v", deep)
	}
}

func TestEvalTellsWhatAPolicyDoesToTheChain(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "solve --task Reorg --out best.json")
	r := lineJSON[struct {
		Value, Revenue, Score float64
		Effects               rules.Effects
	}](t, "eval --agent best.json")
	testkit.Near(t, "the value", r.Value, 0.00557592, 1e-8)
	testkit.Near(t, "the reorgs of 11 or more", r.Effects.Reorgs[0].Rate, r.Value, 1e-3)
	testkit.Near(t, "the revenue", r.Revenue, r.Effects.Pay/(1-*r.Effects.Orphans), 1e-9)
	expectPhrases(t, succeed(t, "eval --agent best.json"), "0.00557592, exact", "honest play (0)", "of 11 or more: 0.00557592", "once in 179", "orphans", "until the difficulty")
	expectPhrases(t, succeed(t, "eval --agent honest --protocol nakamoto"), "0.300000, exact", "0.000000 of the blocks", "reorgs   none")
	expectPhrases(t, succeed(t, "eval --agent random --task Spend --lanes 4 --slots 500"), "standard error", "of  1 or more")
}

func TestCommandsTakeAFileOfRules(t *testing.T) {
	tiger := testkit.Must(os.ReadFile("../../pomdp/rules/testdata/tiger-v1.rules"))
	t.Chdir(t.TempDir())
	testkit.Do(os.WriteFile("tiger.rules", tiger, 0o600))
	const game = " --game tiger.rules --goal reward"
	expectPhrases(t, succeed(t, "solve"+game), "10.000000000", "these rules hide something")
	best := lineJSON[solution](t, "solve --method pomdp --out tiger.json"+game)
	testkit.Near(t, "the controller", best.Lower, 1.083789, 1e-6)

	// The file knows its goal, and a reward of -100 is no share.
	for _, r := range append(lineJSON[[]printed](t, "bench --agent tiger.json --game tiger.rules"), lineJSON[printed](t, "eval --agent tiger.json --game tiger.rules")) {
		testkit.Near(t, "the file", r["value"].(float64), best.Lower, 1e-9)
		if revenue, has := r["revenue"]; revenue != nil || !has {
			t.Errorf("the result is %v", r)
		}
	}
	expectPhrases(t, succeed(t, "export"+game), "states: ", "listen")
	expectFailure(t, exitFailure, "give their file beside it, as --game", "eval", "--agent", "tiger.json")
	expectFailure(t, exitFailure, "use the goal reward", "solve", "--game", "tiger.rules")
	expectFailure(t, exitFailure, "takes no alice", strings.Fields("solve --alice 0.3"+game)...)
	expectFailure(t, exitUsage, "--out goes with --method pomdp", strings.Fields("solve --out x.json"+game)...)
	expectFailure(t, exitUsage, "no parameter to vary", strings.Fields("sweep"+game)...)
}

func TestBoundsThatLieApartDoNotClaimTheOptimum(t *testing.T) {
	t.Chdir(t.TempDir())
	solve := func(pays [2]float64, onward func(side int) []rules.Outcome[int]) string {
		table := testkit.Must(rules.Define(t.Context(), rules.Definition[int]{
			Name: "coin", Actions: []string{"wait"}, Start: []rules.Outcome[int]{{Prob: 0.5}, {Prob: 0.5, Next: 1}},
			Observe: func(int) []int32 { return []int32{0} },
			Step: func(side, _ int) []rules.Outcome[int] {
				outcomes := onward(side)
				for i := range outcomes {
					outcomes[i].Own = pays[side]
				}
				return outcomes
			},
		}))
		testkit.Do(table.Save("coin.rules"))
		return succeed(t, "solve --game coin.rules --goal reward")
	}
	stuck := func(side int) []rules.Outcome[int] { return []rules.Outcome[int]{{Prob: 1, Next: side}} }
	tossed := func(int) []rules.Outcome[int] { return []rules.Outcome[int]{{Prob: 0.5}, {Prob: 0.5, Next: 1}} }
	expectPhrases(t, solve([2]float64{1, 3}, stuck), "2.000000000, the exact value of the best policy that was found", "3.00000000", "lie apart")
	expectPhrases(t, solve([2]float64{-1, 1}, tossed), "!lie apart")
}

func TestSweepTakesProtocolsAndGoals(t *testing.T) {
	t.Chdir(t.TempDir())
	const line = "--protocol nakamoto --alice 33% --gamma1 0 --goal reorgs --cap 12 --vary depth --from 2 --to 11 --points 2"
	rows := sweepLine(t, line)
	if len(rows) != 4 || rows[1]["value"] != 0.0 || rows[3]["depth"] != 11.0 || rows[3]["lower_bound"] != true {
		t.Fatalf("the rows are %v", rows)
	}
	testkit.Near(t, "the rate", rows[3]["value"].(float64), 0.00131, 5e-6)
	expectPhrases(t, succeed(t, "sweep --out plot.svg "+line), "≥ 0.00131", "!fair share", "!of 2 or more")
	expectPhrases(t, readSVG(t, "plot.svg"), "deep reorgs", "mdp (optimal)")
	free := sweepLine(t, "--protocol nakamoto --alice 33% --gamma1 0 --goal reorgs --cap none --vary depth --from 11 --to 11 --points 1 --agent mdp")
	testkit.Near(t, "the rate without a cap", free[0]["value"].(float64), 0.00557597, 3e-6)
}

func TestWhatDoesNotFitAGameSaysSo(t *testing.T) {
	for line, message := range map[string]string{
		"solve --protocol nakamato":                    "did you mean nakamoto?",
		"solve --protocol nakamoto --goal reorg":       "did you mean reorgs?",
		"solve --protocol nakamoto --bob 0.2":          "takes no bob",
		"solve --protocol nakamoto --depth 3":          "takes no depth",
		"solve --goal reorgs":                          "needs a protocol",
		"solve --stay 9":                               "has no regimes",
		"solve --task Reorg --depth 3":                 "does not go with --depth",
		"sweep --protocol nakamoto --vary lead":        "vary one of alice, gamma1, cap, stale, finality",
		"sweep --vary depth":                           "belongs to a protocol",
		"eval --agent sm1 --protocol reward-splitting": "formula for the revenue in nakamoto",
		"bench --agent sm1":                            "only eval and sweep",
	} {
		expectFailure(t, exitUsage, message, strings.Fields(line)...)
	}
	t.Chdir(t.TempDir())
	succeed(t, "solve --protocol nakamoto --cap 3 --out best.json")
	expectFailure(t, exitFailure, "other actions than the arena's", "arena", "--seat", "0.3:best.json")
	expectFailure(t, exitUsage, "the rules, the cap and the horizon must stay", "sweep", "--agent", "best.json", "--protocol", "uniform-ties", "--cap", "3")
	if _, _, stderr := execute(t, "", "bench", "--task", "Spend", "--agent", "honest,bsm"); !strings.Contains(stderr, "left out: bsm on Spend-v0.") {
		t.Error(stderr)
	}
	expectFailure(t, exitFailure, "bsm is not available", "eval", "--agent", "bsm", "--task", "Spend")
	expectFailure(t, exitFailure, "Algorithm 1 searches for a share", "solve", "--method", "aems2", "--task", "Spend")
}

func TestASampleMaySettleNothing(t *testing.T) {
	const game = " --agent random --protocol nakamoto --cap 4 --goal reward --lanes 2 --slots 1"
	for _, command := range []string{"eval", "explain"} {
		expectPhrases(t, succeed(t, command+game), "0 block rewards for each block mined", "!of the blocks mined", "too short")
	}
}

func TestAPolicyForOwnRulesIsSweptOverItsGoal(t *testing.T) {
	t.Chdir(t.TempDir())
	params := protocols.Default()
	params.Cap = 6
	testkit.Do(testkit.Must(protocols.All()[0].Define(t.Context(), params)).Save("own.rules"))
	best := lineJSON[solution](t, "solve --game own.rules --goal reorgs --depth 2 --out best.json")
	if r := lineJSON[printed](t, "eval --game own.rules --agent best.json"); r["revenue"] == nil || r["rivals"] != nil {
		t.Errorf("rules have shares, and no Bob, but the result is %v", r)
	}
	rows := sweepLine(t, "--game own.rules --agent best.json --vary depth --from 1 --to 3 --points 3")
	testkit.Near(t, "the rate at its own depth", rows[1]["value"].(float64), best.Lower, 1e-9)
}
