package bridge

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

// The Python tests replay this file, which a local Env writes with no server between.
func TestTheStoredTrajectoryIsGos(t *testing.T) {
	const path, seed = "testdata/trajectory.txt", 1<<63 + 7
	config := testkit.Must(env.Lookup("Cascade-v0")).Config
	config.EpisodeLength = 60
	game := testkit.Must(env.New(config))
	var text bytes.Buffer
	fmt.Fprintf(&text, "# Cascade-v0, seed %d, two episodes of 60 slots: action, reward, truncated, played, observation\n", uint64(seed))
	game.Reset(seed)
	for slot := range 2 * config.EpisodeLength {
		action := []int{1, 1, 1, 2, 1, 1, 5, 1, 3, 1, 0}[slot%11]
		step := testkit.Must(game.Step(action))
		fmt.Fprintln(&text, action, step.Reward, step.Truncated, step.Info.Played, step.Observation)
		if step.Truncated {
			testkit.Must(game.Restart())
		}
	}
	testkit.Golden(t, path, text.Bytes())
}
