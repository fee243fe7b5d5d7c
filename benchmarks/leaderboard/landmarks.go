package leaderboard

import (
	_ "embed"
	"encoding/json"
	"sync"

	"github.com/forkgym/forkgym/benchmarks"
)

// landmarks are the revenues that a task's entries are seen against.
type landmarks struct {
	Alice      float64 `json:"alice"` // her fair share
	Memoryless float64 `json:"memoryless"`
	Lower      float64 `json:"lower"` // these two enclose the best that observations allow
	Upper      float64 `json:"upper"`
	Ceiling    float64 `json:"ceiling"`
}

// They take a quarter of a minute to work out, so they are stored. TestLandmarks
// computes them again, and with UPDATE_GOLDEN=1 it writes the file.
//
//go:embed landmarks.json
var landmarksJSON []byte

var storedLandmarks = sync.OnceValue(func() (byTask map[string]landmarks) {
	if err := json.Unmarshal(landmarksJSON, &byTask); err != nil {
		panic("the built-in landmarks.json is broken: " + err.Error())
	}
	return byTask
})

func landmarksOf(task string) landmarks { return storedLandmarks()[task] }

func (l landmarks) score(revenue float64) float64 {
	score, _ := benchmarks.Score(revenue, l.Alice, l.Ceiling)
	return score
}
