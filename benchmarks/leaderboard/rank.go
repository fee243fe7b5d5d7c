package leaderboard

import (
	"cmp"
	"math"
	"slices"

	"github.com/forkgym/forkgym/baselines"
)

// budget is the most steps of training in the ranking for sample efficiency.
const budget = 1_000_000

// field is the agents that are ranked together, best first.
type field struct {
	Title string
	Rows  []row
}

// fields say who is ranked together. A learner on the budget stands in the first two.
var fields = []struct {
	title  string
	admits func(row) bool
}{
	{"Learners, in at most a million steps", func(r row) bool { return r.learns() && r.mostSteps <= budget }},
	{"Learners, without a limit", row.learns},
	{"Planners (know the game)", func(r row) bool { return r.class == baselines.Planner }},
	{"Full view (see all)", func(r row) bool { return r.class == baselines.FullView }},
	{"Fixed rules (learn nothing)", func(r row) bool { return r.class == baselines.Learner && !r.learns() }},
}

// learns tells the learners from the built-in rules, which have their class only because they need no model.
func (r row) learns() bool {
	builtIn, unknown := baselines.Lookup(r.Agent)
	return r.class == baselines.Learner && (unknown != nil || builtIn.Name == trainedBuiltIn)
}

// leastLead is the least difference in score that is more than rounding.
const leastLead = 1e-6

// level makes scores equal that differ only by rounding.
func level(score float64) float64 { return math.Round(score / leastLead) }

// aheadOf reports whether a row's whole interval lies above what another's policies may truly earn.
// So seeds that disagree can cost a row its lead over those below, and never tie it with those above.
func (r row) aheadOf(other row) bool { return r.Score.Low > other.reach+leastLead }

// rank orders each field. Only verified rows get a rank. Baselines stand among them, and all other rows below.
func rank(rows []row) (ranked []field) {
	slices.SortStableFunc(rows, func(a, b row) int {
		return cmp.Or(cmp.Compare(max(a.Status, baseline), max(b.Status, baseline)), cmp.Compare(level(b.Score.Mean), level(a.Score.Mean)))
	})
	for _, f := range fields {
		admitted := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !f.admits(r) })
		for i := range admitted {
			if admitted[i].Status == verified {
				admitted[i].rankAmong(admitted)
			}
		}
		if len(admitted) > 0 {
			ranked = append(ranked, field{f.title, admitted})
		}
	}
	return ranked
}

// rankAmong finds the ranks that a row could have in its field, of which it is one.
func (r *row) rankAmong(rows []row) {
	r.Best = 1
	for _, other := range rows {
		if other.Status == verified && other.aheadOf(*r) {
			r.Best++
		}
		if other.Status == verified && !r.aheadOf(other) {
			r.Worst++
		}
	}
}
