package bridge

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"testing"

	"github.com/forkgym/forkgym/env"
)

var update = flag.Bool("update", false, "write testdata/trajectory.txt anew")

// The Python tests replay this file, which a local Env writes with no server between.
func TestTheStoredTrajectoryIsGos(t *testing.T) {
	const path, seed = "testdata/trajectory.txt", 1<<63 + 7
	config := must(env.Lookup("Cascade-v0")).Config
	config.EpisodeLength = 60
	game := must(env.New(config))
	var text bytes.Buffer
	fmt.Fprintf(&text, "# Cascade-v0, seed %d, two episodes of 60 slots: action, reward, truncated, played, observation\n", uint64(seed))
	game.Reset(seed)
	for slot := range 2 * config.EpisodeLength {
		action := []int{1, 1, 1, 2, 1, 1, 5, 1, 3, 1, 0}[slot%11]
		step := must(game.Step(action))
		fmt.Fprintln(&text, action, step.Reward, step.Truncated, step.Info.Played, step.Observation)
		if step.Truncated {
			must(game.Restart())
		}
	}
	if *update {
		if err := os.WriteFile(path, text.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(must(os.ReadFile(path)), text.Bytes()) {
		t.Errorf("%s is stale: run go test ./bridge -update", path)
	}
}
