package main

import (
	"encoding/csv"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func TestAssessAnswersInSentences(t *testing.T) {
	for line, phrases := range map[string][]string{
		"--alice 33% --gamma1 0 --depth 11 --cap 30 --block-time 2m": {
			"An attacker with 33% can force a reorg of 11 or more blocks once in 179 blocks: every 6 hours. She then earns 10% of the rewards.",
			"where honest play earns 33%", "With 10 confirmations", "for each block mined", "It leaves out", "!at least",
		},
		"--alice 45% --gamma1 0 --cap 8":              {"at most 0.33", "takes at least 7 confirmations", "at least once in", "!With 7"},
		"--alice 48% --stale 10% --cap 8":             {"none is enough", "no number of confirmations is enough"},
		"--alice 60% --finality 2 --cap 8":            {"She can force no reorg of 6", "With 3 confirmations"},
		"--alice 5% --gamma1 0 --depth 11 --cap none": {"once in 12.2 billion blocks", "which is what honest play earns"},
	} {
		expectPhrases(t, succeed(t, "assess --protocol nakamoto "+line), phrases...)
	}
}

func TestAssessGivesEachProtocolItsKeys(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Do(os.WriteFile("game.json", []byte(`{"protocol": "nakamoto", "alice": "30%", "cap": 3, "depth": 2, "gamma1": 1}`), 0o666))
	rows := executeJSON[[]map[string]any](t, strings.Fields("assess --game game.json --protocol publish-or-perish,Nakamoto,nakamoto --lead 2 --out table.csv")...)
	table := testkit.Must(csv.NewReader(strings.NewReader(string(testkit.Must(os.ReadFile("table.csv"))))).ReadAll())
	if len(rows) != 2 || len(table) != 3 || !slices.Contains(table[1], "lead 2") || !slices.Contains(table[2], "gamma1 1") || rows[1]["threshold"] != 0.0 {
		t.Fatalf("got %v and %v", rows, table)
	}
	for _, key := range table[0] {
		if _, ok := rows[0][key]; !ok {
			t.Errorf("the JSON lacks %q", key)
		}
	}
}

// She takes a block from Henry at no cost, so that she gains without any reorg.
func TestAssessTakesAFileOfRules(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Do(testkit.Must(rules.Define(t.Context(), rules.Definition[int]{
		Name: "=<b>coin", Actions: []string{"mine", "steal"}, Start: []rules.Outcome[int]{{Prob: 1}},
		Observe: func(int) []int32 { return []int32{0} }, Honest: func(int) int { return 0 },
		Step: func(_, action int) []rules.Outcome[int] {
			return []rules.Outcome[int]{{Prob: 0.25, Own: 1, Reorg: action}, {Prob: 0.25, Own: float64(action), Others: float64(1 - action)}, {Prob: 0.5, Others: 1}}
		},
	})).Save("coin.rules"))
	expectPhrases(t, succeed(t, "assess --game coin.rules --depth 1 --out page.html"), "has no threshold", "can earn 50% of the rewards", "even without double spending")
	expectPhrases(t, string(testkit.Must(os.ReadFile("page.html"))), "=&lt;b&gt;coin", "Reorgs against depth", "!Revenue against power", "!<b>coin")
	expectPhrases(t, succeed(t, "assess --game coin.rules --out table.csv"), "at least 0", "that is no promise")
	expectPhrases(t, string(testkit.Must(os.ReadFile("table.csv"))), "\n'=<b>coin,,0.25,0.5,")
	for alice, warns := range map[string]bool{"25%": false, "40%": true} {
		if _, _, stderr := execute(t, "", "assess", "--game", "coin.rules", "--alice", alice); strings.Contains(stderr, "honest play earns 0.25 there") != warns {
			t.Errorf("--alice %s gives %q", alice, stderr)
		}
	}
	succeed(t, "assess --alice 30% --protocol nakamoto --cap 8 --out page.html")
	expectPhrases(t, string(testkit.Must(os.ReadFile("page.html"))), "Revenue against power", "Reorgs against depth")
}

func TestAssessWarnsOfABlockRewardAboveOne(t *testing.T) {
	t.Chdir(t.TempDir())
	for reward, warns := range map[float64]bool{1: false, 3.125: true} {
		testkit.Do(testkit.Must(rules.Define(t.Context(), rules.Definition[int]{
			Name: "coin", Actions: []string{"mine"}, Start: []rules.Outcome[int]{{Prob: 1}}, Observe: func(int) []int32 { return []int32{0} },
			Step: func(int, int) []rules.Outcome[int] {
				return []rules.Outcome[int]{{Prob: 0.3, Own: reward}, {Prob: 0.7, Others: reward}}
			},
		})).Save("coin.rules"))
		if code, _, stderr := execute(t, "", "assess", "--game", "coin.rules"); code != 0 || strings.Contains(stderr, "pay more than 1") != warns {
			t.Errorf("a reward of %v gives exit %d and %q", reward, code, stderr)
		}
	}
}

func TestAssessRefusesBeforeItWorks(t *testing.T) {
	for line, want := range map[string]string{
		"":                                "give the attacker's hash power",
		"--alice 1":                       "above 0 and below 1",
		"--alice .3 --protocol nakamot":   "did you mean nakamoto?",
		"--alice .3 --bob .2":             "takes no bob",
		"--alice .3 --cap 11 --depth 11":  "rules out a depth of 11",
		"--alice .3 --depth 0":            "at least 1 block",
		"--alice .3 --depth 5000":         "depth is 5000",
		"--alice .3 --block-time 0s":      "must be above 0",
		"--alice .3 --out assessment.pdf": "must end in .csv",
	} {
		expectFailure(t, exitUsage, want, strings.Fields("assess "+line)...)
	}
}
