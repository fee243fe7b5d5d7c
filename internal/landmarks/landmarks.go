// Package landmarks holds the figures that results on a task are seen against: revenues, or values of its goal.
package landmarks

import (
	_ "embed"
	"encoding/json"
	"sync"
)

// Marks are one task's landmarks.
type Marks struct {
	Zero       float64 `json:"zero"` // of the score: her fair share or, in a protocol, what honest play gets
	Memoryless float64 `json:"memoryless"`
	Lower      float64 `json:"lower"` // these two enclose the best that observations allow
	Upper      float64 `json:"upper"`
	Ceiling    float64 `json:"ceiling"`
}

// They are slow to work out, so they are stored. `make test-landmarks` computes
// them again, and with UPDATE_GOLDEN=1 it writes the file.
//
//go:embed landmarks.json
var stored []byte

var byTask = sync.OnceValue(func() (marks map[string]Marks) {
	if err := json.Unmarshal(stored, &marks); err != nil {
		panic("the built-in landmarks.json is broken: " + err.Error())
	}
	return marks
})

// Of returns the landmarks of the task with this ID. A custom game has none.
func Of(task string) (Marks, bool) {
	marks, ok := byTask()[task]
	return marks, ok
}

// Bound returns the figure that no agent can pass: with the full view, the ceiling.
func (m Marks) Bound(fullView bool) float64 {
	if fullView {
		return m.Ceiling
	}
	return min(m.Upper, m.Ceiling)
}
