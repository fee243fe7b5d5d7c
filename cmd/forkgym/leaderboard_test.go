package main

import (
	"path/filepath"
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
