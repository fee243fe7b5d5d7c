package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
)

const results1, results2, results3 = "../../benchmarks/testdata/result-v1.json", "../../benchmarks/testdata/result-v2.json", "../../benchmarks/testdata/result-v3.json"

func TestReportTakesFilesOfEveryVersionAndWritesEveryKind(t *testing.T) {
	folder, args := t.TempDir(), []string{"report", results1, results2, results3}
	starts := map[string]string{"a.png": "\x89PNG", "a.svg": "<?xml", "a.PDF": "%PDF", "a.csv": "agent,task,", "a.md": "| gap | bsm | qmdp |", "a.tex": "% The gap"}
	for name := range starts {
		args = append(args, "--out", filepath.Join(folder, name))
	}
	points := executeJSON[[]printed](t, args...)
	if len(points) != 6 || points[2]["agent"] != "bsm" || points[2]["task"] != "Duel-v0" || points[2]["seed"] != 1.0 || points[2]["steps"] != 1000.0 {
		t.Fatalf("the points are %v", points)
	}
	testkit.Near(t, "the gap", points[2]["gap"].(float64), 0.373909-0.364515, 1e-6)
	for name, start := range starts {
		if data := testkit.Must(os.ReadFile(filepath.Join(folder, name))); !bytes.HasPrefix(data, []byte(start)) {
			t.Errorf("%s starts with %.20q", name, data)
		}
	}
}

func TestReportNamesRulesByAShortDigest(t *testing.T) {
	const defined = "../../benchmarks/testdata/result-v3-defined.json"
	digest := regexp.MustCompile(`[0-9a-f]{64}`)
	text := testkit.Must(os.ReadFile(defined))
	other := filepath.Join(t.TempDir(), "other.json")
	testkit.Do(os.WriteFile(other, digest.ReplaceAll(text, bytes.Repeat([]byte("a"), 64)), 0o600))
	expectPhrases(t, succeed(t, "report", defined, other), "rules aaaaaaaaaaaa ")
}

func TestReportRefusesWhatItCannotShow(t *testing.T) {
	expectFailure(t, exitUsage, "it must end in .png", "report", results1, "--out", "a.json")
	expectFailure(t, exitFailure, "no run on those tasks", "report", results1, "--task", "Fog")
	expectFailure(t, exitFailure, "forkgym-policy", "report", "../../agents/testdata/table-v1.json")
}
