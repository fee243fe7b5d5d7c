package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/testkit"
)

type printed = map[string]any

func TestBenchScoresEveryBaseline(t *testing.T) {
	rows := executeJSON[[]printed](t, "bench", "--task", "duel")
	if len(rows) != len(baselines.Names()) {
		t.Fatalf("%d rows for the agents %v", len(rows), baselines.Names())
	}
	for i, row := range rows {
		if row["task"] != "Duel-v0" || row["agent"] != baselines.Names()[i] || row["stderr"] == nil {
			t.Errorf("row %d is %v", i, row)
		}
		testkit.Near(t, "the score", row["score"].(float64), (row["revenue"].(float64)-0.35)/(0.374878-0.35), 1e-3)
	}
	if _, table, _ := execute(t, "", "bench", "--task", "duel,fog", "--agent", "bsm"); !strings.Contains(table, "Fog-v0   bsm    0.468923  exact") {
		t.Errorf("the table is\n%s", table)
	}
}

func TestBenchLeavesOutWhoCannotPlay(t *testing.T) {
	if rows := executeJSON[[]printed](t, "bench", "--cap", "12"); len(rows) != 3 || rows[2]["agent"] != "bsm" || rows[2]["method"] != "count" {
		t.Errorf("the rows are %v", rows)
	}
	expectFailure(t, exitFailure, "dqn on custom", "bench", "--agent", "dqn", "--alice", "0.2")
}

func TestSharesAreTypedInThreeWays(t *testing.T) {
	for _, alice := range []string{"0.35", "35%", "7/20"} {
		r := executeJSON[printed](t, "eval", "--agent", "BSM", "--alice", alice, "--bob", "35 %", "--cap", "2")
		testkit.Near(t, alice, r["revenue"].(float64), 0.364515, 5e-7)
		if r["exact"] != true {
			t.Errorf("the result is %v", r)
		}
	}
}

func TestSolveSavesAControllerThatEvalPlays(t *testing.T) {
	path := filepath.Join(t.TempDir(), "duel.json")
	solved := executeJSON[printed](t, "solve", "--method", "pomdp", "--task", "Duel", "--out", path)
	testkit.Near(t, "the file's revenue", executeJSON[printed](t, "eval", "--agent", path)["revenue"].(float64), solved["lower"].(float64), 1e-11)
	if sampled := executeJSON[printed](t, "eval", "--agent", path, "--sample"); sampled["exact"] != false {
		t.Errorf("with --sample the result is %v", sampled)
	}
	expectFailure(t, exitFailure, "for another game, in which alice is 0.35, not 0.4", "eval", "--agent", path, "--task", "Fog")
	testkit.Do(os.Truncate(path, 500))
	expectFailure(t, exitFailure, path+": it is cut off", "eval", "--agent", path)
}

func TestOutSparesAFileOfAnotherKind(t *testing.T) {
	const result, policy, checkpoint = "benchmarks/testdata/result-v1.json", "agents/testdata/table-v1.json", "baselines/checkpoints/Duel-v0.msgpack"
	for command, samples := range map[string][]string{
		"solve --method pomdp": {result, checkpoint},
		"train":                {result, policy},
		"export":               {result, policy, checkpoint},
		"bench --full":         {policy, checkpoint},
	} {
		for _, sample := range samples {
			path, data := filepath.Join(t.TempDir(), "kept"), testkit.Must(os.ReadFile("../../"+sample))
			testkit.Do(os.WriteFile(path, data, 0o600))
			expectFailure(t, exitFailure, "forkgym-", append(strings.Fields(command), "--task", "Duel", "--out", path)...)
			if string(testkit.Must(os.ReadFile(path))) != string(data) {
				t.Errorf("%s replaced %s", command, sample)
			}
		}
	}
}

func TestSolveLabelsItsEstimate(t *testing.T) {
	for method, want := range map[string]float64{"mdp": 0.374878, "pomdp": 0.373909, "aems2": 0.373909} {
		s := executeJSON[printed](t, "solve", "--method", method, "--task", "Duel")
		testkit.Near(t, method, s["upper"].(float64), want, 2e-4)
		if s["estimate"] != (method == "aems2") || s["states"] != 353.0 || s["observations"] != 120.0 {
			t.Errorf("%s gives %v", method, s)
		}
	}
}

func TestExportGoesToAFileOrToStandardOutput(t *testing.T) {
	path := filepath.Join(t.TempDir(), "duel.pomdp")
	_, text, _ := execute(t, "", "export", "--task", "Duel", "--discount", "0.9")
	execute(t, "", "export", "--task", "Duel", "--discount", "0.9", "--out", path)
	if !strings.Contains(text, "rho = 0.3749") || text != string(testkit.Must(os.ReadFile(path))) {
		t.Errorf("the output opens with %.300s", text)
	}
	var written int
	testkit.Must(io.Copy(&stateCounter{report: func(done int) { written = done }}, iotest.OneByteReader(strings.NewReader(text))))
	if written != 353 {
		t.Errorf("progress counted %d of Duel's 353 states", written)
	}
}

func TestPlay(t *testing.T) {
	code, screen, _ := execute(t, "3\nnonsense\n"+strings.Repeat("a\r\n", 20)+"q\nw\n", "play", "--seed", "3")
	for _, want := range []string{`"3" is not open to you`, `"nonsense" is not open`, "slot 20,", "You have 0 of"} {
		if code != 0 || !strings.Contains(screen, want) || strings.Contains(screen, "slot 21,") || strings.Contains(screen, "Bob  ") {
			t.Fatalf("exit %d, want %q in\n%s", code, want, screen)
		}
	}
}

func TestBadUsage(t *testing.T) {
	for line, message := range map[string]string{
		"eval":                                `"agent" not set: try 'forkgym eval --agent bsm`,
		"bench extra":                         "belongs to no flag",
		"bench --alice 0.6 --bob 0.5":         "no power for honest miners",
		"bench --alice NaN":                   "typed like 0.3, 30% or 1/3",
		"bench --alice 30":                    "typed like",
		"bench --bob 1/0":                     "typed like",
		"bench --p 0":                         "no block would ever be mined",
		"bench --horizon 0":                   "horizon is 0",
		"bench --task Fog --cap 2":            "does not go with --cap",
		"bench --agent bsm --name x":          "bsm is built in",
		"bench --agent x.json --class planer": "did you mean planner?",
		"bench --lanes 1":                     "lanes is 1",
		"bench --full --slots 9":              "--full fixes the sample",
		"solve --task Fog,Duel":               "takes one task",
		"solve --method pomdb":                "did you mean pomdp?",
		"solve --out x.json":                  "--out goes with --method pomdp",
		"solve --method pomdp --gap -1":       "--gap is -1",
		"export --discount 1":                 "between 0 and 1",
	} {
		expectFailure(t, exitUsage, message, strings.Fields(line)...)
	}
}

func FuzzShare(f *testing.F) {
	for _, text := range []string{"0.3", "30%", "1/3", "1e999%", "0/0", "-0"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var s share
		if err := s.Set(text); err == nil && !(s >= 0 && s <= 1) {
			t.Errorf("%q gives %v", text, s)
		}
	})
}
