package census

import "testing"

// grid has side² states. Action 0 steps along a row, and action 1 to the next row.
func grid(side, legal int) Game[[2]int, bool] {
	return Game[[2]int, bool]{
		Starts: [][2]int{{}}, Size: func(bool) int { return legal }, Actions: []int{0, 1},
		Observe: func([2]int) bool { return true }, Legal: func(bool, int) bool { return true },
		Next: func(dst [][2]int, s [2]int, action int) [][2]int {
			s[action] = (s[action] + 1) % side
			return append(dst, s)
		},
	}
}

func TestOnlyAGamePastTheLimitExceedsIt(t *testing.T) {
	for _, c := range []struct {
		legal, limit int
		want         bool
	}{{2, 10_000, false}, {2, 9000, true}, {7, 10_000, false}, {14, 18_000, true}, {14, 20_000, false}} {
		if got := grid(100, c.legal).Exceeds(t.Context(), c.limit); got != c.want {
			t.Errorf("10,000 states of %d actions, against a limit of %d: %v", c.legal, c.limit, got)
		}
	}
}
