package dqn

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestThePapersLargestGameIsOneThermometerForEachEntry(t *testing.T) {
	config := env.Custom(mining.Default())
	config.Game.Cap, config.Game.Horizon, config.View.Silence = mining.MaxCap, mining.MaxHorizon, true
	s, want := newShape(spaceOf(config), Defaults()), 1
	for _, bound := range config.Space().High {
		want += int(bound)
	}
	input := make([]float32, s.value.inputs())
	s.encodeObservation(input, keyOf(config.Space().High))
	if len(input) != want || slices.Contains(input, 0) {
		t.Errorf("the highest observation should be %d ones, and has %d features", want, len(input))
	}
}

func TestLargeEntriesStayApartInASmallInput(t *testing.T) {
	code := thermometer{high: []int32{math.MaxInt32, 0, 16, 1}, limit: 15}
	if want := 7*15 + 7 + 0 + 15 + 1 + 1; code.size() != want {
		t.Fatalf("the input has %d features, want %d", code.size(), want)
	}
	seen := map[string]bool{}
	for _, large := range []int32{0, 1, 15, 16, 17, 4096, 1 << 30, math.MaxInt32} {
		for _, rest := range [][2]int32{{0, 0}, {0, 1}, {15, 0}, {16, 0}} {
			input := make([]float32, code.size())
			if left := code.write(input, keyOf([]int32{large, 0, rest[0], rest[1]})); len(left) > 0 || seen[fmt.Sprint(input)] {
				t.Errorf("%d and %v leave %d features unwritten, or look like another observation", large, rest, len(left))
			}
			seen[fmt.Sprint(input)] = true
		}
	}
}
