package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

// succeed runs a command line that must succeed, and returns what it prints.
func succeed(t *testing.T, line string, more ...string) string {
	t.Helper()
	code, stdout, stderr := execute(t, "", append(strings.Fields(line), more...)...)
	if code != 0 {
		t.Fatalf("%s: exit %d: %s", line, code, stderr)
	}
	return stdout
}

// expectPhrases checks that a text has each phrase, and lacks those that open with "!".
func expectPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if phrase, absent := strings.CutPrefix(phrase, "!"); strings.Contains(text, phrase) == absent {
			t.Errorf("is %q there? It should be: %v, in\n%.4000s", phrase, !absent, text)
		}
	}
}

func TestResultsNameTheirGameInJSON(t *testing.T) {
	var want env.Game
	testkit.Do(json.Unmarshal([]byte(`{"alice": 0.25, "cap": 2, "opponents": [{"power": 0.2, "plays": "bsm"}]}`), &want))
	game := strings.Fields("--alice 25% --cap 2 --opponent 0.2:bsm")
	type named struct{ Game env.Game }
	results := executeJSON[[]named](t, append([]string{"bench", "--agent", "honest,dqn,bsm"}, game...)...)
	results = append(results, executeJSON[named](t, append([]string{"solve"}, game...)...), executeJSON[named](t, append([]string{"eval", "--agent", "bsm"}, game...)...))
	if len(results) != 4 {
		t.Fatalf("the results are %v", results)
	}
	for _, r := range results {
		testkit.Do(r.Game.Match(want))
	}

	network := executeJSON[struct{ Game printed }](t, "analyze", "threshold", "--cap", "none", "--gamma1", "1/3").Game
	if network["cap"] != "none" || network["gamma1"] != 1.0/3 || network["attackers"] != 1.0 {
		t.Errorf("the network is %v", network)
	}
}

func TestTextPointsOutTheDefaultsThatDecide(t *testing.T) {
	for line, phrases := range map[string][]string{
		"solve --alice 35% --bob 0 --gamma1 0":        {"cap 3: no attacker may hide more blocks; --cap none", "!second selfish", "!gamma1 0:"},
		"eval --agent bsm --alice 25%":                {"bob 0.3: a second selfish miner", "gamma1 0.5:", "!--cap none", "!alice 0.25:"},
		"eval --agent bsm --cap 2 --opponent 0.2:bsm": {"alice 0.3:", "!bob", "!gamma", "!cap 2:"},
		"eval --agent bsm":                            {"Rivals-v0: alice 0.3", "name another with --task"},
		"eval --agent bsm --task Duel":                {"gamma 0.5 and 0.5", "!default"},
		"bench --agent bsm --alice 25%":               {"custom: alice 0.25, bob 0.3", "bob 0.3: a second"},
		"analyze threshold":                           {"cap 3: no attacker may hide more"},
		"analyze revenue --power 0.2,0.1 --cap 2":     {"power 0.2 and 0.1, cap 2, gamma1 0.5", "!cap 2:"},
	} {
		expectPhrases(t, succeed(t, line), phrases...)
	}
}

type uncapped struct {
	Lower, Revenue float64
	Game           env.Game
	Uncapped       struct {
		Cap     int
		Settled bool
	}
}

func TestNoCapGivesEyalAndSirersRevenue(t *testing.T) {
	r := executeJSON[uncapped](t, strings.Fields("eval --agent bsm --alice 15% --bob 0 --gamma1 0 --cap none")...)
	const a = 0.15
	testkit.Near(t, "the revenue", r.Revenue, (4*a*a*(1-a)*(1-a)-a*a*a)/(1-a*(1+(2-a)*a)), 5e-5)
	if !r.Uncapped.Settled || r.Uncapped.Cap != r.Game.Seat.Cap {
		t.Errorf("the result is %+v", r)
	}
	expectPhrases(t, succeed(t, "solve --alice 15% --bob 0 --cap none"), "settled at cap 16")
}

// Sapirshtein, Sompolinsky and Zohar give 0.37077.
func TestNoCapGivesTheKnownOptimum(t *testing.T) {
	if os.Getenv("FORKGYM_SLOW") == "" {
		t.Skip("it takes seconds: set FORKGYM_SLOW=1")
	}
	r := executeJSON[uncapped](t, strings.Fields("solve --alice 35% --bob 0 --gamma1 0 --cap none")...)
	testkit.Near(t, "the optimum", r.Lower, 0.37077, 3e-5)
	if !r.Uncapped.Settled {
		t.Errorf("the result is %+v", r)
	}
}

func TestNoCapIsForALoneAlice(t *testing.T) {
	path := filepath.Join(t.TempDir(), "game.json")
	testkit.Do(os.WriteFile(path, []byte(`{"bob": 0, "stay": 9, "regimes": [{}, {"bob": 0.1}]}`), 0o600))
	expectFailure(t, exitUsage, "give --bob 0", "solve", "--cap", "none")
	expectFailure(t, exitUsage, "for a lone Alice", "solve", "--cap", "none", "--opponent", "0.1:bsm")
	expectFailure(t, exitUsage, "for a lone Alice", "solve", "--cap", "none", "--game", path)
	expectFailure(t, exitUsage, "this command needs a cap", "export", "--cap", "none", "--bob", "0")
	expectFailure(t, exitUsage, "whole number from 1 up, or none", "solve", "--cap", "many")
}
