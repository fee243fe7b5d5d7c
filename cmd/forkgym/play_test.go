package main

import (
	"strings"
	"testing"
)

// playLines returns the screen after some moves, which are separated by commas.
func playLines(t *testing.T, moves, flags string, more ...string) string {
	t.Helper()
	code, screen, complaint := execute(t, strings.ReplaceAll(moves, ",", "\n")+"\n", append(strings.Fields("play --seed 3 "+flags), more...)...)
	if code != 0 {
		t.Fatalf("play exits with %d: %s", code, complaint)
	}
	return screen
}

func TestTheCoachAlwaysHasAdvice(t *testing.T) {
	screen := playLines(t, "?,"+strings.Repeat("w,w,1,a,", 60)+"q", "--task Duel --agent controller")
	expectPhrases(t, screen, "override  publish a longer chain", "controller would wait.", "controller has no plan for this line of play, but qmdp would adopt.",
		"while others are tied\nAlice  o\npublic o-[?]\npublic o-[?]\n", `!"?" is not open`, "!Bob  ", "!fork ")
	if slots, advice := strings.Count(screen, "\nslot "), strings.Count(screen, " would "); slots < 150 || advice != slots {
		t.Errorf("there is advice in %d of %d slots", advice, slots)
	}
}

func TestPlayTakesMovesByName(t *testing.T) {
	screen := playLines(t, strings.Repeat("Match,override  with 2,wait,adopt,wait,wait,", 20), "--alice 45% --bob 0 --p 1")
	expectPhrases(t, screen, "You matched with one block.", "You overrode with two blocks.", `"Match" is not open to you now`, "You mined a block, and hid it.")
}
