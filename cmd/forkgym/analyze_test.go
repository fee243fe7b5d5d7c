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
		"estimate --orphan-ratio 0":                                "Bob has 0.000%",
	} {
		if code, stdout, stderr := execute(t, "", strings.Fields("analyze "+line)...); code != 0 || !strings.Contains(stdout, want) {
			t.Errorf("%s: exit %d, %s%s; want %q", line, code, stdout, stderr, want)
		}
	}
}

func TestAnalyzeRefusesTheImpossible(t *testing.T) {
	for line, want := range map[string]string{
		"revnue":                               "did you mean revenue?",
		"revenue":                              `"power" not set`,
		"revenue --power 0.5,0.5":              "sum must be below 1",
		"revenue --power 0.2,,0.2":             "a share lies from 0 to 1",
		"revenue --power 0.2 --cap 0":          "or none",
		"revenue --power 0.2 --blocks 5":       "blocks is 5",
		"revenue --power .1,.1,.1 --gamma1 1":  "up to two attackers",
		"delay --power 0.5 --cap none":         "set a cap",
		"threshold --attackers 0":              "attackers is 0",
		"threshold --bob 1 --agent mdp":        "sum must be below 1",
		"threshold --attackers 2 --agent mdp":  "leave out --attackers",
		"threshold --agent mdp --simulate":     "solved exactly",
		"threshold --agent mdp --cap none":     "needs a cap",
		"threshold --agent honest --horizon 1": "horizon is 1",
		"estimate --orphan-ratio 0.9 --cap 2":  "the most that he can cause",
	} {
		expectFailure(t, exitUsage, want, strings.Fields("analyze "+line)...)
	}
}
