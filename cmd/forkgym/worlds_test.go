package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

func writeGame(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "game.json")
	testkit.Do(os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestOpponentsAndGameFiles(t *testing.T) {
	revenue := func(args ...string) float64 {
		return executeJSON[printed](t, append([]string{"eval", "--agent", "bsm"}, args...)...)["revenue"].(float64)
	}
	testkit.Near(t, "against a stubborn rival", revenue("--opponent", "30%:stubborn"), 0.344958, 5e-7)
	tides := writeGame(t, "\ufeff"+`{"cap": 3.0, "alice": 0.1, "stay": 512, "regimes": [
		{"gamma1": 0, "gamma2": 1, "theta1": 0, "theta2": 1}, {"gamma1": 1, "gamma2": 0, "theta1": 1, "theta2": 0}]}`)
	testkit.Near(t, "with a flag over the file", revenue("--game", tides, "--alice", "0.3"), 0.323956, 5e-7)

	// This table lacks all but one observation, and so plays bsm.
	table := writeGame(t, `{"format": "forkgym-policy", "version": 1, "task": "Rivals", "table": [{"observation": [0,1,0,0,0], "action": 1}]}`)
	testkit.Near(t, "against a table", revenue("--opponent", "0.3:"+table), 0.321215, 5e-7)
	expectFailure(t, exitUsage, "it is for cap 3, and this game has cap 2", "eval", "--agent", "bsm", "--cap", "2", "--opponent", "0.3:"+table)
	expectFailure(t, exitFailure, "it is no game file", "eval", "--agent", "bsm", "--game", table)
	expectFailure(t, exitFailure, "game.json: regime 2: cap is 4", "play", "--game", writeGame(t, `{"stay": 2, "regimes": [{}, {"cap": 4}]}`))
	expectFailure(t, exitFailure, "line 2 is not valid JSON", "export", "--game", writeGame(t, "{\n,}"))
	for line, message := range map[string]string{
		"bench --opponent 0.3:bsm --bob 0.2":   "take the place of bob",
		"bench --opponent 0.7:bsm":             "their sum must be below 1",
		"bench --opponent 0.3:stuborn":         "did you mean stubborn?",
		"bench --opponent bsm":                 "give a power and a strategy",
		"bench --opponent 0.3:bsm --task Duel": "does not go with --opponent",
		"bench --suite frontiet":               "did you mean frontier?",
		"bench --suite all --cap 2":            "does not go with --task or a game",
	} {
		expectFailure(t, exitUsage, message, strings.Fields(line)...)
	}
}

// A game file has no version, so this one must mean the same in every later release.
func TestTheSampleGameFileIsStrangersGame(t *testing.T) {
	got := executeJSON[struct{ Game env.Game }](t, "eval", "--agent", "honest", "--game", "testdata/game.json").Game
	testkit.Do(got.Match(testkit.Must(env.Lookup("Stranger-v0")).Config.Whole()))
}

func TestEveryCommandTakesEveryKindOfGame(t *testing.T) {
	for _, text := range []string{
		`{"cap": 2, "opponents": [{"power": 0.3, "plays": "stubborn"}]}`,
		`{"cap": 2, "alice": 0.35, "bob": 0.35, "stay": 4, "regimes": [{"gamma1": 0}, {"gamma1": 1}]}`, // Duel's seat
	} {
		game, dir := writeGame(t, text), t.TempDir()
		policy, checkpoint := filepath.Join(dir, "policy.json"), filepath.Join(dir, "dqn.msgpack")
		solved := executeJSON[printed](t, "solve", "--method", "pomdp", "--game", game, "--beliefs", "300", "--out", policy)
		testkit.Near(t, "the file's revenue", executeJSON[printed](t, "eval", "--agent", policy)["revenue"].(float64), solved["lower"].(float64), 1e-10)
		trained := executeJSON[printed](t, "train", "--game", game, "--steps", "1", "--plot", "", "--out", checkpoint)
		if scored := executeJSON[printed](t, "eval", "--agent", checkpoint, "--full"); scored["revenue"] != trained["revenue"] || scored["task"] != "custom" {
			t.Errorf("the checkpoint scores %v after %v", scored, trained)
		}
		for _, file := range []string{policy, checkpoint} {
			expectFailure(t, exitFailure, "is for another game", "eval", "--agent", file, "--task", "Duel")
		}
		for _, row := range executeJSON[[]printed](t, "bench", "--game", game, "--agent", "random,memoryless,qmdp,aems2") {
			if row["revenue"].(float64) > solved["upper"].(float64)+4*row["stderr"].(float64) {
				t.Errorf("%v is above the bound %v", row, solved["upper"])
			}
		}
		if code, screen, _ := execute(t, "w\nw\nw\na\n", "play", "--game", game, "--full-view", "--seed", "1"); code != 0 || !strings.Contains(screen, "slot 1,") {
			t.Errorf("play exits with %d after\n%s", code, screen)
		}
	}
	if _, text, _ := execute(t, "", "export", "--task", "Probe"); !strings.Contains(text, "\nstart: 0.5 0.5 0.0 ") || !strings.Contains(text, "stay 256") {
		t.Errorf("the export opens with %.200s", text)
	}
}

func TestASampleThatIsTooShortSaysSo(t *testing.T) {
	if _, text, _ := execute(t, "", "eval", "--agent", "qmdp", "--task", "Probe", "--slots", "500"); !strings.Contains(text, "too short") {
		t.Errorf("the result is\n%s", text)
	}
}
