package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/protocols"
)

// The attack succeeds once in millions of slots, so no sample would show where it strikes.
func TestAProtocolsGridIsTheSolversPolicy(t *testing.T) {
	game := testkit.Must(env.Keys{Protocol: "nakamoto", RegimeKeys: env.RegimeKeys{Alice: new(0.05), Cap: new(10)}, Goal: "reorgs", Depth: new(8)}.Game())
	model, best, err := (&baselines.Problem{Config: game.Config()}).Ceiling(t.Context())
	testkit.Do(err)
	type entry struct {
		a, h  int
		phase words.Phase
	}
	want := map[entry]int{}
	for _, visit := range testkit.Must(model.Evaluate(t.Context(), pomdp.ByState(best.Policy))).Visits {
		seen := model.Observe(nil, visit.State)
		want[entry{int(seen[0]), int(seen[1]), []words.Phase{words.Quiet, words.Matchable, words.Tied}[seen[2]]}] = visit.Action
	}

	e := explainLine(t, "--agent mdp --protocol nakamoto --alice 5% --cap 10 --goal reorgs --depth 8 --lanes 2")
	for _, cell := range e.Grid {
		if action, ok := want[entry{cell.Row, cell.Column, cell.Phase}]; !ok || len(cell.Moves) != 1 || cell.Moves[0].Action != action {
			t.Errorf("the grid has %+v, and the solver plays %d", cell, action)
		}
	}
	if _, strikes := want[entry{9, 8, words.Quiet}]; !strikes || len(e.Grid) != len(want) || len(e.Losses) > 0 || e.Against != "honest" {
		t.Errorf("the grid has %d cells of %d, with the losses %v, against %s", len(e.Grid), len(want), e.Losses, e.Against)
	}
}

func TestEveryProtocolCanBeExplainedAndPlayed(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, p := range protocols.All() {
		game := "--alice 40% --cap 4 --agent mdp --protocol " + p.Name
		expectPhrases(t, succeed(t, "explain --lanes 2 --out page.html "+game), "against 40% by honest play", `a \ h`, "(A) vs -", "!bsm")
		expectPhrases(t, playLines(t, strings.Repeat("w,Match,o,adopt,", 20), game), "Alice  o-(A)\npublic o\n", "You overrode.", "mdp would wait.", "Your share of the rewards is")
	}
	expectPhrases(t, succeed(t, "explain --lanes 2 --agent mdp --task Reorg --episode 9 --out episode.svg"), "against 11 to 29 public blocks, she publishes", "of 11 or more: 0.00557592")
	expectPhrases(t, readSVG(t, "episode.svg"), "Henry mined a block.")
	expectPhrases(t, succeed(t, "explain --lanes 2 --agent mdp --task Spend"), "with a lead of one against 10 to 29 public blocks, she")
	expectFailure(t, exitFailure, "bsm is not available", strings.Fields("explain --agent mdp --protocol nakamoto --cap 4 --against bsm")...)
}

// saveTiger saves the Tiger problem, with some of its text replaced.
func saveTiger(t *testing.T, oldNew ...string) string {
	path := filepath.Join(t.TempDir(), "tiger.rules")
	text := testkit.Must(os.ReadFile("../../pomdp/rules/testdata/tiger-v1.rules"))
	testkit.Do(os.WriteFile(path, []byte(strings.NewReplacer(oldNew...).Replace(string(text))), 0o600))
	return path
}

// It opens a door when it has heard the tiger twice more on one side: 0.85² / (0.85² + 0.15²) is 96.98%.
func TestOnTigerTheControllerGoesByHowSureItIs(t *testing.T) {
	e := explainLine(t, "--agent controller --goal reward --lanes 8 --game", saveTiger(t))
	expectPhrases(t, strings.Join(e.Summary, "\n"), "her mean reward in a slot is 1.084, against -1 by honest play", "when the chance of the likeliest state is 96% to 97%",
		"listen where heard = 0", "left where heard = 2", "right where heard = 1")
	var lost float64
	for _, loss := range e.Losses {
		lost += loss.Revenue
	}
	testkit.Near(t, "the sum of the losses", lost, 10-1.083789, 0.3)
	if len(e.Memory) != 2 || e.Axes != [2]string{"heard", ""} || len(e.Grid) != 3 {
		t.Errorf("the grid by %q is %+v, and the dependences are %+v", e.Axes, e.Grid, e.Memory)
	}
}

func TestAUsersNamesStayText(t *testing.T) {
	path := saveTiger(t, `"listen"`, `"<img %d>"`, `"heard"`, `"<img %s>"`, `"honest":0,`, "")
	t.Chdir(t.TempDir())
	flags := "--agent controller --goal reward --game"
	expectPhrases(t, succeed(t, "explain --lanes 2 --out page.html "+flags, path), "<img %s> = 1", "!%!", "!departs")
	expectPhrases(t, string(testkit.Must(os.ReadFile("page.html"))), "&lt;img %d&gt;", "!<img", "!%!")
	expectPhrases(t, playLines(t, "?,<IMG %d>,left,wait", flags, path), "controller would play <img %d>.", "You played <img %d>. Rewards: -1 for you.", "You played left.", `"wait" is not open`, "!%!")
	expectFailure(t, exitUsage, "write a page", append(strings.Fields("explain --out x.svg "+flags), path)...)
}
