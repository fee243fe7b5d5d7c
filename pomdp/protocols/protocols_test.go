package protocols_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func params(alice, gamma float64, limit int) protocols.Params {
	p := protocols.Default()
	p.Alice, p.Gamma1, p.Cap = alice, gamma, limit
	return p
}

// The figures of docs/protocols.md, which gives their sources.
func TestFigures(t *testing.T) {
	revenue, spend := rules.Goal{Name: rules.Revenue}, rules.Goal{Name: rules.DoubleSpend, Depth: 6, Payment: 3}
	reorgs := rules.Goal{Name: rules.Reorgs, Depth: 11}
	stale, final := params(.35, 0, 40), params(.35, 0, 40)
	stale.Stale, final.Finality = .05, 3
	for _, row := range []struct {
		protocol string
		params   protocols.Params
		goal     rules.Goal
		states   int
		best     string
	}{
		{"nakamoto", params(.35, 0, 95), revenue, 22_516, "0.370773"},
		{"nakamoto", params(.45, 0, 95), revenue, 0, "0.668941"},
		{"nakamoto", params(.3, .5, 80), revenue, 0, "0.326874"},
		{"nakamoto", params(.3, 1, 24), spend, 1429, "0.374627"},
		{"nakamoto", params(.4, 1, 24), spend, 0, "0.760401"},
		{"nakamoto", params(.33, 0, 60), reorgs, 8971, "0.00557597"},
		{"nakamoto", params(.05, 0, 40), reorgs, 0, "8.19018e-11"},
		{"nakamoto", stale, revenue, 4059, "0.395939"},
		{"nakamoto", final, revenue, 3315, "0.359562"},
		{"uniform-ties", params(.35, 0, 80), revenue, 0, "0.450602"},
		{"reward-splitting", params(.4, .5, 30), revenue, 71_025, "0.494381"},
		{"proportional-splitting", params(.4, .5, 30), revenue, 0, "0.460302"},
		{"publish-or-perish", params(.3, 0, 30), revenue, 119_100, "0.316026"},
		{"publish-or-perish", params(.4, 0, 30), revenue, 0, "0.482514"},
	} {
		t.Run(row.protocol+" "+row.best, func(t *testing.T) {
			table := testkit.Must(testkit.Must(protocols.Lookup(row.protocol)).Define(t.Context(), row.params))
			if row.states != 0 && table.States() != row.states {
				t.Errorf("%d states, want %d", table.States(), row.states)
			}
			model, scale, err := table.Model(t.Context(), row.goal)
			testkit.Do(err)
			best := testkit.Must(vi.Solve(t.Context(), model))
			for _, bound := range []float64{best.Lower, best.Upper} {
				if got := fmt.Sprintf("%.6g", bound*scale); got != row.best {
					t.Errorf("a bound is %.10g, want %s", bound*scale, row.best)
				}
			}
		})
	}
}

func TestHonestPlayEarnsHerPower(t *testing.T) {
	for _, protocol := range protocols.All() {
		table := testkit.Must(protocol.Define(t.Context(), params(.33, .5, 6)))
		model, _, err := table.Model(t.Context(), rules.Goal{Name: rules.Revenue})
		testkit.Do(err)
		e := testkit.Must(model.Evaluate(t.Context(), func(_, state int32) (int, int32, error) {
			seen, _ := table.ObservationNumber(table.Observe(state))
			action := int(table.Honest()[seen])
			return action, 0, nil
		}))
		if math.Abs(e.Own-.33) > 1e-12 || math.Abs(e.Others-.67) > 1e-12 || model.Observations != model.States() {
			t.Errorf("%s: she earns %v and they %v, with %d observations of %d states", protocol.Name, e.Own, e.Others, model.Observations, model.States())
		}
	}
}

func BenchmarkSolvePublishOrPerish(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		table := testkit.Must(testkit.Must(protocols.Lookup("publish-or-perish")).Define(b.Context(), params(.3, 0, 30)))
		model, _, err := table.Model(b.Context(), rules.Goal{Name: rules.Revenue})
		testkit.Do(err)
		testkit.Must(vi.Solve(b.Context(), model))
	}
}
