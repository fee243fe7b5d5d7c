package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/judge"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func arenaLine(line string, more ...string) []string {
	return append(strings.Fields("arena "+strings.ReplaceAll(line, "@", "--seat ")), more...)
}

func judged(t *testing.T, line string, more ...string) judge.Judgement {
	t.Helper()
	return executeJSON[judge.Judgement](t, arenaLine(line, more...)...)
}

func TestArenaBoundsTheBestReplyToBSM(t *testing.T) {
	found := judged(t, "@0.3:bsm,30%:BSM --gap 1e-6")
	for _, seat := range found.Seats {
		if !seat.Exact || math.Abs(seat.Revenue-0.321215) > 1e-6 || *seat.Lower < 0.331952 || *seat.Upper < 0.331953 || math.Abs(*seat.Exploitability-0.01074) > 2e-5 {
			t.Errorf("it earns %v, and its best reply %v to %v", seat.Revenue, *seat.Lower, *seat.Upper)
		}
	}
	if *found.Equilibrium || !strings.Contains(found.Verdict, "not an equilibrium") {
		t.Error(found.Verdict)
	}
}

func TestArenaRevenuesAreExactAndAgreeWithSamples(t *testing.T) {
	for line, want := range map[string][]float64{
		"@.3:bsm @.3:stubborn":      {0.344958, 0.276772},
		"@.2:bsm @.25:bsm @.15:bsm": {0.200643, 0.281172, 0.130828},
	} {
		exact, sampled := judged(t, line, "--revenue-only"), judged(t, line, "--sample")
		for i, revenue := range want {
			if got := exact.Seats[i]; !got.Exact || math.Abs(got.Revenue-revenue) > 1e-6 || got.Upper != nil {
				t.Errorf("%s: seat %d has %+v, want %v", line, i, got, revenue)
			}
			if got := sampled.Seats[i]; got.Exact || got.Stderr > 0.005 || math.Abs(got.Revenue-revenue) > 4*got.Stderr {
				t.Errorf("%s: seat %d has %+v in a sample, want %v", line, i, got, revenue)
			}
		}
	}
}

func TestArenaProvesNothingOfAGameThatIsTooLarge(t *testing.T) {
	found := judged(t, "@.3:bsm @.3:stubborn --cap 200 --lanes 4 --slots 500")
	if found.Seats[0].Exact || found.Seats[0].Stderr == 0 || found.Equilibrium != nil || !strings.Contains(found.Verdict, "Nothing is proven") {
		t.Errorf("%+v", found)
	}
}

func TestHonestMiningIsAnEquilibriumOfSmallOrManySeats(t *testing.T) {
	for line, want := range map[string]bool{
		"@.29:honest @.29:honest": true, "@.3:honest @.3:honest @.3:honest": true, "@.3:honest @.3:honest": false,
	} {
		if found := judged(t, line); *found.Equilibrium != want {
			t.Errorf("%s: %s", line, found.Verdict)
		}
	}
}

func TestThreeSelfishSeatsEndAtFairSharesAfterOneRound(t *testing.T) {
	found := executeJSON[judge.Rounds](t, arenaLine("@.25:bsm @.25:bsm @.25:bsm --cap 2 --rounds 5 --gap 0.01")...)
	if found.Ending != "converged" || len(found.Rounds) != 3 || *found.Rounds[0].Equilibrium || !*found.Rounds[1].Equilibrium {
		t.Errorf("they end as %s after %d rounds: %s", found.Ending, len(found.Rounds)-1, found.Verdict)
	}
	for _, seat := range found.Rounds[1].Seats {
		if math.Abs(seat.Revenue-0.25) > 1e-9 || strings.HasSuffix(seat.Strategy, ".json") {
			t.Errorf("a seat earns %v with %s, though nothing was saved", seat.Revenue, seat.Strategy)
		}
	}
}

func TestTwoSelfishSeatsGoRoundInACycle(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	line := arenaLine("@.3:bsm @.3:bsm --rounds 12 --gap 0.01 --out", dir)
	found := executeJSON[judge.Rounds](t, line...)
	if found.Ending != "cycle" || found.Period < 2 {
		t.Fatalf("they end as %s, with period %d", found.Ending, found.Period)
	}
	for round, judgement := range found.Rounds {
		gain := 0.0
		for _, seat := range judgement.Seats {
			gain = max(gain, *seat.Lower-seat.Revenue)
		}
		if gain < 0.005 || *judgement.Exploitability > 0.02 {
			t.Errorf("in round %d a seat can gain %v to %v", round, gain, *judgement.Exploitability)
		}
	}

	again := judged(t, "--revenue-only", "--seat", ".3:"+filepath.Join(dir, found.Seats[0].Strategy), "--seat", ".3:"+filepath.Join(dir, found.Seats[1].Strategy))
	if math.Abs(again.Seats[1].Revenue-found.Seats[1].Revenue) > 1e-9 {
		t.Errorf("the saved tables earn %v, not %v", again.Seats[1].Revenue, found.Seats[1].Revenue)
	}
	if plot, err := os.ReadFile(filepath.Join(dir, "rounds.png")); err != nil || !strings.HasPrefix(string(plot), "\x89PNG") {
		t.Errorf("there is no plot: %v", err)
	}
	expectFailure(t, exitFailure, "holds an earlier run", line...)
}

func TestAStoredTablePlaysBSMWhereItHasNoEntry(t *testing.T) {
	path := filepath.Join(t.TempDir(), "table.json")
	if err := (&agents.File{Game: mining.Default(), Policy: agents.Table{{}: mining.Adopt}}).Save(path); err != nil {
		t.Fatal(err)
	}
	if seat := judged(t, "@.3:bsm --revenue-only --seat", ".3:"+path).Seats[1]; math.Abs(seat.Revenue-0.321215) > 1e-6 || seat.Unanswered < 0.5 || seat.Unanswered > 0.95 {
		t.Errorf("%+v", seat)
	}
	if _, text, _ := execute(t, "", arenaLine("--seat", ".3:"+path)...); !strings.Contains(text, "has no entry for what seat 0 sees, and plays bsm") {
		t.Error(text)
	}
	expectFailure(t, exitFailure, "is for cap 3, and the arena has cap 2", arenaLine("--cap 2 --seat", ".3:"+path)...)
}

// Honest seats never meet the rest of the table "first seen" in docs/arena.md, but a seat that deviates does.
func TestAGainThatMeetsMissingEntriesSaysSo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "table.json")
	met := agents.Table{{}: mining.Adopt, {Hidden: 1}: mining.Publish(1), {Fork: mining.Relevant, Public: 1}: mining.Adopt}
	if err := (&agents.File{Game: mining.Default(), Policy: met}).Save(path); err != nil {
		t.Fatal(err)
	}
	found := judged(t, "--gap 0.001 --seat", ".3:"+path, "--seat", ".3:"+path)
	if seat := found.Seats[0]; *found.Equilibrium || seat.Unanswered != 0 || seat.ReplyUnanswered < 0.01 {
		t.Errorf("%+v", seat)
	}
	expectPhrases(t, found.Verdict, "leads a rival to where its file has no entry")
	expectPhrases(t, judged(t, "@.3:honest @.3:honest --gap 0.001").Verdict, "not an equilibrium", "!no entry")
	expectPhrases(t, judged(t, "@.2:honest @.2:honest").Verdict, "proven equilibrium", "tolerance of 0.00000001")
}

func TestTheMapFindsHonestMiningStableAtSmallPowers(t *testing.T) {
	survey := executeJSON[judge.Survey](t, "arena", "map", "--step", "0.2", "--out", filepath.Join(t.TempDir(), "map.svg"))
	var stable [][2]float64
	for _, p := range survey.Points {
		if *p.Equilibrium {
			stable = append(stable, p.Powers)
		}
	}
	if len(survey.Points) != 4 || !slices.Equal(stable, [][2]float64{{0.2, 0.2}}) {
		t.Errorf("of %d points, %v are stable", len(survey.Points), stable)
	}
}

func TestArenaRefusesSlips(t *testing.T) {
	for line, want := range map[string]string{
		"":                            `"seat" not set`,
		"@0.3":                        "give a power and a strategy",
		"@0.3:bms":                    "did you mean bsm?",
		"@0:bsm":                      "the power of seat 0 is 0",
		"@.6:bsm @.4:bsm":             "none for honest miners",
		strings.Repeat("@.1:bsm ", 9): "there are 9 seats",
		"@.3:bsm --cap 0":             "a cap is a whole number from 1 up",
		"@.3:bsm --cap none":          "this command needs a cap",
		"@.3:bsm --gap 0":             "--gap is 0",
		"@.3:bsm --rounds 0":          "--rounds is 0",
		"@.3:bsm --out folder":        "give both",
		"map --step 0":                "--step is 0",
		"map --out map.pdf":           "must end in .png or .svg",
	} {
		expectFailure(t, exitUsage, want, arenaLine(line)...)
	}
}
