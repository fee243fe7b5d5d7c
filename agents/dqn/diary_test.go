package dqn

import (
	"math"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestABudgetIsNeverPassed(t *testing.T) {
	for _, budget := range []int64{1, 2, 3, 999, 20_011} {
		s := Defaults().Within(budget)
		s.Width, s.Review = 8, 4
		l := trained(t, s, 300, 0)
		for !l.Done() {
			testkit.Do(l.Round(t.Context()))
		}
		if played := roundTrip(t, l.Checkpoint()).Steps; played > budget || played <= budget-int64(s.Lanes) {
			t.Errorf("%d lanes played %d steps of %d", s.Lanes, played, budget)
		}
	}
	if s := Defaults(); s.Within(s.Steps) != s {
		t.Errorf("the default run became %+v", s.Within(s.Steps))
	}
}

func TestABudgetKeepsTheLastNetwork(t *testing.T) {
	s := tiny()
	s.Review = 4
	l := trained(t, s, 100, 0)
	for _, revenue := range []float64{0.3, 0.1} {
		testkit.Do(l.Round(t.Context()))
		l.Record(revenue, 0)
	}
	if !slices.Equal(l.Checkpoint().policy.weights, l.target) {
		t.Error("the checks chose the network")
	}
}

// With networks that have not changed, a review must find what the actor saw, but for ρ.
func TestAReviewAgreesWithThePlay(t *testing.T) {
	s := tiny()
	s.Lanes, s.Review, s.FindRho = 2, 1, true
	a := testkit.Must(New(env.Custom(mining.Default()), s)).actor
	d := diary{room: 4}
	var played []stretch
	for range 3 { // so that the ring turns
		var next stretch
		testkit.Do(a.play(&next, s.Slots, 0.5))
		d.write(&next)
		played = append(played, next)
	}
	for _, newest := range d.pages[:2] {
		clear(newest.traces) // the review of the page before must put them back
	}
	reviewed := stretch{slots: s.Slots, rho: 0.9}
	for range 2 {
		d.review(&reviewed, a.player, 80)
	}

	found := map[[2]int]int{}
	for lane := range reviewed.lanes {
		for round, old := range played {
			for from := range old.lanes {
				same := reviewed.last[lane] == old.last[from]
				for slot := range s.Slots {
					got, want := reviewed.transitions[slot*reviewed.lanes+lane], old.transitions[slot*old.lanes+from]
					same = same && got.value == want.value && got.best == want.best && math.Abs(float64(got.reward-want.reward+want.settled*float32(0.9-old.rho))) < 1e-6
				}
				if same {
					found[[2]int{round, from}]++
				}
			}
		}
	}
	if got := found[[2]int{1, 0}] + found[[2]int{1, 1}] + found[[2]int{2, 0}] + found[[2]int{2, 1}]; got != reviewed.lanes || len(found) != 4 {
		t.Errorf("all %d lanes should be of the last two rounds, and by round and lane they are %v", reviewed.lanes, found)
	}
}
