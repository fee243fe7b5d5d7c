package fields

import (
	"maps"
	"testing"
)

type Seat struct {
	Alice *float64
	Cap   *int
}

type game struct {
	Name string
	Seat
	Depth  int
	Stale  float64
	hidden int
}

func TestNumbersAreReachedByName(t *testing.T) {
	original := game{Name: "coin", Seat: Seat{Alice: new(0.3)}, Depth: 6, hidden: 1}
	changed := original
	Set(&changed, "alice", 0.4)
	Set(&changed, "cap", 20)
	Set(&changed, "stale", 0.1)
	*Address(&changed, "cap").(*int) += 10
	*Address(&changed, "depth").(*int) += 5

	if got := Numbers(changed); !maps.Equal(got, map[string]float64{"alice": 0.4, "cap": 30, "depth": 11, "stale": 0.1}) {
		t.Errorf("the copy has %v", got)
	}
	if got := Numbers(original); !maps.Equal(got, map[string]float64{"alice": 0.3, "depth": 6, "stale": 0}) {
		t.Errorf("the original has %v", got)
	}
}

func TestCopyTakesWhatBothHave(t *testing.T) {
	type params struct {
		Alice       float64
		Cap, Window int
	}
	got := params{0.3, 20, 6}
	Copy(&got, game{Seat: Seat{Alice: new(0.4)}, Depth: 11})
	if got != (params{0.4, 20, 6}) {
		t.Errorf("it gives %+v", got)
	}
}
