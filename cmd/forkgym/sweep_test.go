package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
)

func sweepLine(t *testing.T, line string) []printed {
	t.Helper()
	return executeJSON[[]printed](t, strings.Fields("sweep "+line)...)
}

func TestEachPointOfASweepIsWhatEvalGivesForItsGame(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Do(os.WriteFile("seats.json", []byte(`{"cap": 1, "stay": 9, "regimes": [
		{"opponents": [{"power": 0.3, "plays": "honest"}]}, {"opponents": [{"power": 0.3, "plays": "bsm"}]}]}`), 0o600))
	for _, c := range []struct {
		line, name string
		last       float64
		inGame     string
	}{
		{"--bob 0.75 --cap 2 --from 5% --to 1/5", "alice", 0.2, `"alice":0.2,"bob":0.75`},
		{"--task Duel --vary gamma1", "gamma1", 1, `"gamma1":1`},
		{"--task Duel --vary cap --from 1 --to 3", "cap", 3, `"horizon":4`},
		{"--horizon 2 --vary CAP --from 1 --to 3", "cap", 3, `"horizon":2`},
		{"--task Probe --vary stay --from 2 --to 8 --log", "stay", 8, `"stay":8`},
		{"--cap 1 --opponent 0.1:bsm --opponent 0.1:honest --vary opponent2 --to 0.2", "opponent2", 0.2, `"power":0.1},{"plays":"honest","power":0.2}`},
		{"--game seats.json --vary opponent --to 0.2", "opponent", 0.2, `"power":0.2}]},{"opponents":[{"plays":"bsm","power":0.2}`},
	} {
		rows := sweepLine(t, c.line+" --points 3 --agent bsm,qmdp --lanes 4 --slots 200")
		if len(rows) != 6 || rows[2][c.name] != c.last || rows[2]["agent"] != "bsm" || rows[5]["agent"] != "qmdp" {
			t.Fatalf("%s: the rows are %v", c.line, rows)
		}
		for _, row := range []printed{rows[2], rows[5]} {
			game := testkit.Must(json.Marshal(row["game"]))
			expectPhrases(t, string(game), c.inGame)
			testkit.Do(os.WriteFile("game.json", game, 0o600))
			alone := executeJSON[printed](t, "eval", "--game", "game.json", "--agent", row["agent"].(string), "--lanes", "4", "--slots", "200")
			testkit.Near(t, c.line, row["revenue"].(float64), alone["revenue"].(float64), 0)
		}
	}
}

func TestASweepNamesOnlyWhatIsFixed(t *testing.T) {
	for line, want := range map[string]string{
		"--bob 0 --cap none --to 0.1":                         "gamma1 0.5, cap none, bob 0, p 0.9; alice goes from 0.05 to 0.1",
		"--task Probe --vary stay --to 8":                     "p 1, regime 1 (gamma1 0), regime 2 (gamma1 1); stay goes",
		"--opponent 0.1:bsm,0.2:honest --vary cap --to 2":     "alice 0.3, horizon cap + 1, p 0.9, opponents 0.1:bsm and 0.2:honest; cap goes",
		"--cap 1 --opponent 0.2:bsm --vary opponent":          "opponents opponent:bsm; opponent goes",
		"--protocol nakamoto --goal reorgs --vary depth":      "nakamoto, goal reorgs, alice 0.3, gamma1 0.5, cap 20; depth goes",
		"--protocol nakamoto --stale 1% --vary cap --to 9":    "nakamoto, goal revenue, alice 0.3, gamma1 0.5, stale 0.01; cap goes",
		"--cap 1 --horizon 3 --vary bob --from 0 --theta1 .2": "cap 1, gamma2 0.5, theta1 0.2, theta2 0.333333, horizon 3, p 0.9; bob goes",
	} {
		expectPhrases(t, succeed(t, "sweep --points 2 --agent honest "+line), want)
	}
}

func TestSM1IsEyalAndSirersFormula(t *testing.T) {
	rows := sweepLine(t, "--bob 0 --gamma1 0.3 --agent SM1 --from 0.1 --to 0.5 --points 5")
	if len(rows) != 4 {
		t.Fatalf("the formula ends below half of the power, and the rows are %v", rows)
	}
	for _, row := range rows {
		a := row["alice"].(float64)
		testkit.Near(t, "sm1", row["revenue"].(float64), (a*(1-a)*(1-a)*(4*a+0.3*(1-2*a))-a*a*a)/(1-a*(1+(2-a)*a)), 1e-12)
		if row["game"].(printed)["cap"] != "none" {
			t.Errorf("the row is %v", row)
		}
	}
}

func TestEvalTakesSM1(t *testing.T) {
	for _, game := range []string{"", "--bob 0 --cap none", "--protocol nakamoto"} {
		r := lineJSON[printed](t, "eval --agent sm1 --alice 1/3 --gamma1 0 "+game)
		testkit.Near(t, "the revenue at the threshold", r["revenue"].(float64), 1.0/3, 1e-12)
		if r["game"].(printed)["cap"] != "none" {
			t.Errorf("the result is %v", r)
		}
	}
}

func TestASweepMayStartFromZero(t *testing.T) {
	t.Chdir(t.TempDir())
	rows := sweepLine(t, "--bob 0 --from 0 --to 0.2 --points 2 --agent sm1,mdp --out plot.svg")
	if len(rows) != 4 || rows[2]["alice"] != 0.0 || rows[2]["revenue"] != 0.0 || rows[2]["game"].(printed)["alice"] != 0.0 {
		t.Errorf("the rows are %v", rows)
	}
	code, stdout, stderr := execute(t, "", strings.Fields("sweep --cap 1 --vary p --from 0 --points 3 --agent bsm")...)
	if code != 0 || !strings.Contains(stderr, "left out: at p 0") || !strings.Contains(stdout, "\n0.5 ") {
		t.Errorf("exit %d after %s%s", code, stderr, stdout)
	}
}

func TestOptimaThatTheCapLimitsAreMarked(t *testing.T) {
	t.Chdir(t.TempDir())
	expectPhrases(t, succeed(t, "sweep --bob 0 --from 0.1 --to 0.4 --points 2 --agent sm1,mdp --out plot.svg"), "0.072418  0.100000\n", "0.525581  ≥ 0.4", "cap 3: no attacker", "!alice 0.1: her")
	expectPhrases(t, readSVG(t, "plot.svg"), "a lower bound", "fair share", "mdp (optimal)", "cap 3, bob 0")
	expectPhrases(t, succeed(t, "sweep --from 0.4 --to 0.4 --points 1 --agent mdp --game", writeGame(t, `{"opponents": []}`)), "≥ 0.4")
	if row := sweepLine(t, "--bob 0 --cap none --from 0.1 --to 0.1 --points 1 --agent mdp")[0]; row["lower_bound"] != false || row["uncapped"].(printed)["settled"] != true {
		t.Errorf("the row is %v", row)
	}
}

func TestASweepPlaysAFileAsItIsAndKeepsItsNameText(t *testing.T) {
	path := hostile(t)
	expectPhrases(t, succeed(t, "sweep --from 0.25 --to 0.35 --points 2 --out table.csv --agent", path), "is one policy at every point", "!\x1b")
	rows := testkit.Must(csv.NewReader(strings.NewReader(string(testkit.Must(os.ReadFile("table.csv"))))).ReadAll())
	if len(rows) != 3 || rows[0][1] != "alice" || !strings.HasPrefix(rows[2][0], "'=1+1") {
		t.Fatalf("the table is %q", rows)
	}
	testkit.Near(t, "the revenue on its own game", testkit.Must(json.Number(rows[2][2]).Float64()), executeJSON[printed](t, "eval", "--agent", path)["revenue"].(float64), 1e-11)
	succeed(t, "sweep --points 2 --out plot.svg --agent", path)
	expectPhrases(t, readSVG(t, "plot.svg"), "&lt;img src=x&gt;")
	expectFailure(t, exitUsage, "the cap and the horizon must stay", "sweep", "--vary", "cap", "--agent", path)
}

func TestSweepRefusesBadInput(t *testing.T) {
	for line, message := range map[string]string{
		"--vary alise":                       "did you mean alice?",
		"--vary stay":                        "without regimes",
		"--vary opponent":                    "with 0 opponents",
		"--vary opponent0":                   "unknown parameter",
		"--vary gamma1 --task Probe":         "each regime has a gamma1",
		"--vary bob --task Stubborn":         "it has opponents",
		"--vary cap --from 1.5":              "whole number",
		"--vary cap --cap none --bob 0":      "cap is what varies",
		"--vary bob --cap none":              "at bob 0.05 she has a rival",
		"--to 0.8":                           "at alice 0.70625",
		"--to NaN":                           "typed like 256",
		"--alice 0.2":                        "alice is what varies",
		"--points 0":                         "from 1 to 1000",
		"--points 1":                         "one point cannot",
		"--vary gamma1 --log":                "above 0",
		"--agent sm1":                        "give --bob 0",
		"--agent bsm,BSM":                    "named twice",
		"--agent=":                           "at least one agent",
		"--agent dqn --cap 2":                "start from a --task",
		"--out plot.gif":                     "must end in .png",
		"--bob 0 --cap none --vary p --to 7": "must be a share",
	} {
		expectFailure(t, exitUsage, message, strings.Fields("sweep "+line)...)
	}
}
