package main

import (
	"math"
	"strings"
	"testing"
)

// The figures are the paper's, arXiv 2112.10454.
func TestAnalyzeJSON(t *testing.T) {
	for _, row := range []struct {
		line, key string
		want      float64
	}{
		{"revenue --power 22%,0.22 --cap 2", "orphan_ratio", 0.18892},
		{"threshold --attackers 2 --cap 3", "threshold", 0.2257},
		{"threshold --cap none --gamma1 0", "threshold", 1.0 / 3},
		{"threshold --bob 0.34 --cap 2", "threshold", 0.2944},
		{"threshold --bob 0.34 --cap 2 --p 0.5", "threshold", 0.2944},
		{"threshold --bob 0.34 --cap 2 --agent MDP", "threshold", 0.02},
		{"delay --power 0.22,0.22 --cap 4", "periods", 51},
		{"delay --power 0.255 --cap none", "days", 364},
		{"estimate --orphan-ratio 0.12914 --cap 2", "bob", 0.3},
	} {
		result := executeJSON[map[string]any](t, strings.Fields("analyze "+row.line)...)
		if got, ok := result[row.key].(float64); !ok || math.Abs(got-row.want) > 5e-5 || result["exact"] != true {
			t.Errorf("%s: got %v, want %s %v", row.line, result, row.key, row.want)
		}
	}
	simulated := executeJSON[struct {
		Revenue []float64
		Exact   bool
	}](t, "analyze", "revenue", "--power", "0.1,0.1,0.1", "--blocks", "100000")
	if len(simulated.Revenue) != 4 || simulated.Revenue[3] < 0.7 || simulated.Exact {
		t.Errorf("three weak attackers: %+v", simulated)
	}
}

func TestAnalyzeAnswersInWords(t *testing.T) {
	for line, want := range map[string]string{
		"revenue --power 0.22,0.22 --cap 4":                        "Bob    22%    22.171%\n",
		"revenue --power 0.1,0.1,0.1 --blocks 40000":               "simulated, 95% interval",
		"threshold --attackers 2 --cap 2":                          "26.638% of the hash power (exact)",
		"threshold --bob 0.7":                                      "no threshold",
		"threshold --gamma1 1":                                     "threshold is 0:",
		"delay --power 0.1,0.35":                                   "Alice  never profits\nBob    profits after",
		"delay --power 0.33,0.33 --cap 4":                          "5 periods: 70 days",
		"delay --power 0.4,0.1 --cap 5 --blocks 100000 --simulate": "within the 100 periods",
	} {
		if code, stdout, stderr := execute(t, "", strings.Fields("analyze "+line)...); code != 0 || !strings.Contains(stdout, want) {
			t.Errorf("%s: exit %d, %s%s; want %q", line, code, stdout, stderr, want)
		}
	}
}

func TestAnalyzeRefusesTheImpossible(t *testing.T) {
	for line, want := range map[string]string{
		"revnue":                                             "did you mean revenue?",
		"revenue":                                            `"power" not set`,
		"revenue --power 0.5,0.5":                            "sum must be below 1",
		"revenue --power 0.2,,0.2":                           "a share lies from 0 to 1",
		"revenue --power 0.2 --cap 0":                        "or none",
		"revenue --power 0.2 --blocks 5":                     "blocks is 5",
		"revenue --power .1,.1,.1 --gamma1 1":                "up to two attackers",
		"delay --power 0.5 --cap none":                       "set a cap",
		"threshold --attackers 0":                            "attackers is 0",
		"threshold --bob 1 --agent mdp":                      "sum must be below 1",
		"threshold --attackers 2 --agent mdp":                "leave out --attackers",
		"threshold --agent mdp --simulate":                   "solved exactly",
		"threshold --agent mdp --cap none":                   "needs a cap",
		"threshold --agent honest --horizon 1":               "horizon is 1",
		"estimate --orphan-ratio 0.9 --cap 2":                "the most that he can cause",
		"estimate --orphan-ratio 0.9":                        "try --cap none",
		"estimate":                                           "or --blocks and --orphans",
		"estimate --orphans 5":                               "or --blocks and --orphans",
		"estimate --orphans 5 --blocks 9 --orphan-ratio 0.1": "or --blocks and --orphans",
		"estimate --orphans 10 --blocks 9":                   "10 orphans among 9 blocks",
		"estimate --orphans 0 --blocks 0":                    "0 orphans among 0 blocks",
		"estimate --orphan-ratio 0.1 --natural 1":            "below 1",
	} {
		expectFailure(t, exitUsage, want, strings.Fields("analyze "+line)...)
	}
}

func TestEstimateSaysWhatTheDataShow(t *testing.T) {
	for line, phrases := range map[string][]string{
		"--orphan-ratio 0":                           {"show no attack"},
		"--orphan-ratio 1% --natural 1%":             {"show no attack"},
		"--blocks 10000 --orphans 110 --natural 1%":  {"show no attack", "could have gone unseen"},
		"--blocks 100 --orphans 1 --natural 0.1%":    {"show no attack"},
		"--blocks 10000 --orphans 450 --natural 1%":  {"more orphans than delay explains", "95% interval"},
		"--blocks 9e15 --orphans 9e14":               {"95% interval"},
		"--orphan-ratio 0.28842":                     {"he has 46.5%", "Without a cap he has 33.0%", "Delay alone can explain", "!exact"},
		"--orphan-ratio 0.28842 --cap 3":             {"he has 46.5%", "!Without a cap"},
		"--blocks 3 --orphans 1 --natural 0 --cap 2": {"to 100.0%"},
	} {
		expectPhrases(t, succeed(t, "analyze estimate "+line), phrases...)
	}
	for line, attack := range map[string]any{"--orphans 0": false, "--orphans 300": nil, "--orphans 300 --natural 1%": true} {
		result := executeJSON[map[string]any](t, strings.Fields("analyze estimate --blocks 1000 "+line)...)
		if low, bob, high := result["low"].(float64), result["bob"].(float64), result["high"].(float64); result["attack"] != attack || low > bob || bob >= high {
			t.Errorf("%s: got %v", line, result)
		}
	}
}
