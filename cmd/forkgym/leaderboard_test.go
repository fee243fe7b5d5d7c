package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTwoCommandsMakeAVerifiedEntry(t *testing.T) {
	const policy = "../../agents/testdata/table-v1.json"
	result, dir := filepath.Join(t.TempDir(), "result.json"), filepath.Join(t.TempDir(), "board")
	executeJSON[[]printed](t, "bench", "--full", "--out", result, "--agent", policy, "--name", "mine", "--class", "planner")
	if added := executeJSON[[]printed](t, "leaderboard", "add", result, policy, "--dir", dir); added[0]["agent"] != "mine" || added[0]["verified"] != 1.0 {
		t.Errorf("add gives %v", added)
	}
	if tally := executeJSON[printed](t, "leaderboard", "verify", "--dir", dir); tally["recomputed"] != 1.0 {
		t.Errorf("verify gives %v", tally)
	}
	executeJSON[printed](t, "leaderboard", "build", "--check", "--dir", dir)

	if added := executeJSON[[]printed](t, "leaderboard", "enter", policy, "--name", "again", "--dir", dir); added[0]["verified"] != 1.0 {
		t.Errorf("enter gives %v", added)
	}

	expectFailure(t, exitFailure, "duplicate", "leaderboard", "add", result, "--dir", dir)
	expectFailure(t, exitFailure, "duplicate", "leaderboard", "enter", policy, "--name", "mine", "--class", "planner", "--dir", dir)
	expectFailure(t, exitFailure, "did you mean mine?", "leaderboard", "verify", "nine", "--dir", dir)
	expectFailure(t, exitUsage, "a file plays its own task", "leaderboard", "enter", policy, "--task", "Fog", "--dir", dir)
	expectFailure(t, exitUsage, "name a result file", "leaderboard", "add", "--dir", dir)
	expectFailure(t, exitUsage, "name a folder with --dir", "leaderboard", "build")
	expectFailure(t, exitUsage, "--out needs --full", "bench", "--out", result)
}

func TestASolvedFileEntersAsAPlanner(t *testing.T) {
	dir := t.TempDir()
	policy, result := filepath.Join(dir, "solved.json"), filepath.Join(dir, "result.json")
	executeJSON[printed](t, "solve", "--method", "pomdp", "--task", "Duel", "--beliefs", "100", "--out", policy)
	executeJSON[[]printed](t, "bench", "--full", "--out", result, "--agent", policy, "--name", "added")
	for _, command := range [][]string{{"enter", policy}, {"add", result, policy}} {
		if added := executeJSON[[]printed](t, append([]string{"leaderboard", "--dir", dir}, command...)...); added[0]["class"] != "planner" {
			t.Errorf("%s gives %v", command[0], added)
		}
	}
}

func TestAFileEntersOnTheBudget(t *testing.T) {
	dir := t.TempDir()
	executeJSON[[]printed](t, "leaderboard", "enter", "../../agents/testdata/table-v1.json", "--training-steps", "1e6", "--dir", dir)
	table, err := os.ReadFile(filepath.Join(dir, "README.md"))
	if want := "a million steps** |\n| 1 | table"; !strings.Contains(string(table), want) {
		t.Errorf("%q is not in\n%s%v", want, table, err)
	}
}
