package analysis

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func subject(name string, alice, gamma float64, finality int) Subject {
	p := protocols.Default()
	p.Alice, p.Gamma1, p.Finality = alice, gamma, finality
	return ProtocolSubject(testkit.Must(protocols.Lookup(name)), p)
}

func assess(t *testing.T, s Subject, limit int) *Assessment {
	return testkit.Must(Assess(t.Context(), s, AssessSettings{Cap: limit, Depth: 11, Payment: 10}))
}

func TestTheDesignersTable(t *testing.T) {
	for i, want := range []string{
		"nakamoto 0.3294 0.330542 0.2346 0.00557592 0.1021 10 []",
		"uniform-ties 0.2321 0.402384 0.3162 0.00714978 0.1294 15 []",
		"reward-splitting 0.3549 0.330000 0.0000 0.00557592 0.2801 13 [threshold]",
		"proportional-splitting 0.3826 0.330000 0.0000 0.00557592 0.2092 12 [threshold]",
		"publish-or-perish 0.2640 0.362097 0.2117 0.00233625 0.0512 7 [reorgs reorg_revenue]",
	} {
		name := protocols.All()[i].Name
		t.Run(name, func(t *testing.T) {
			if i >= 2 && os.Getenv("FORKGYM_SLOW") == "" {
				t.Skip("it takes up to half a minute: set FORKGYM_SLOW=1")
			}
			a := assess(t, subject(name, 0.33, 0, 0), 30)
			got := fmt.Sprintf("%s %.4f %.6f %.4f %.8f %.4f %d %v", a.Protocol, *a.Threshold, a.Revenue, *a.Orphans, a.Reorgs, *a.ReorgRevenue, *a.Confirmations, a.Unsettled)
			if got != want || math.Abs(*a.Honest-0.33) > 1e-12 || a.Cap != 30 || a.OtherCap != 40 {
				t.Errorf("got %s at caps %d and %d, want %s", got, a.Cap, a.OtherCap, want)
			}
		})
	}
}

func TestConfirmationsThatMeasureTheCapAreUnsettled(t *testing.T) {
	for _, row := range []struct {
		alice, gamma float64
		limit, want  int
	}{
		{0.45, 0, 30, 25}, {0.4, 0, 30, 21}, {0.33, 1, 30, 30},
		{0.32, 0.9, 32, 20}, // cap 43 gives 20 too, and cap 80 gives 21
	} {
		s := subject("nakamoto", row.alice, row.gamma, 0)
		s.Fixed = true
		if a := assess(t, s, row.limit); *a.Confirmations != row.want || !slices.Contains(a.Unsettled, "confirmations") {
			t.Errorf("%v: %d confirmations, and %v are unsettled", row, *a.Confirmations, a.Unsettled)
		}
	}
}

func TestWithoutACapItIsRaisedUntilAllSettles(t *testing.T) {
	a := assess(t, subject("nakamoto", 0.33, 0, 0), 0)
	testkit.Near(t, "the rate of reorgs", a.Reorgs, 0.00557597, 1e-8)
	if a.Cap != 40 || a.OtherCap != 30 || len(a.Unsettled) > 0 {
		t.Errorf("it stopped at cap %d after %d, and %v are unsettled", a.Cap, a.OtherCap, a.Unsettled)
	}
}

func TestOnlyFinalityStopsAMajority(t *testing.T) {
	if a := assess(t, subject("nakamoto", 0.6, 1, 0), 12); a.Confirmations != nil || *a.Threshold != 0 {
		t.Errorf("without finality it gives %+v", a)
	}
	if a := assess(t, subject("nakamoto", 0.6, 0, 3), 12); *a.Confirmations != 4 || a.Reorgs != 0 || a.ReorgRevenue != nil || slices.Contains(a.Unsettled, "reorgs") {
		t.Errorf("with finality it gives %+v", a)
	}
}

func TestATableOfOnesOwnMayHideACap(t *testing.T) {
	s, asked := subject("nakamoto", 0.33, 1, 0), []float64{}
	define := s.Rules
	s.Uncapped, s.Fixed, s.Rules = true, true, func(ctx context.Context, alice float64, _ int) (*rules.Table, error) {
		asked = append(asked, alice)
		return define(ctx, alice, 10)
	}
	if a := assess(t, s, 0); a.Threshold != nil || len(asked) != 1 || *a.Confirmations != 10 || !slices.Equal(a.Unsettled, []string{"reorgs", "reorg_revenue", "confirmations"}) {
		t.Errorf("it asked for %v, and gives %+v", asked, a)
	}
	for limit, unsettled := range map[int]int{14: 3, 30: 0} {
		s.Rules = func(ctx context.Context, alice float64, _ int) (*rules.Table, error) {
			return subject("nakamoto", alice, 0, 0).Rules(ctx, alice, limit)
		}
		if a := assess(t, s, 0); len(a.Unsettled) != unsettled {
			t.Errorf("with cap %d it gives %d confirmations, and %v are unsettled", limit, *a.Confirmations, a.Unsettled)
		}
	}
	s.Rules = func(context.Context, float64, int) (*rules.Table, error) { return testkit.TigerRules(1), nil }
	_, err := Assess(t.Context(), s, AssessSettings{Depth: 1})
	testkit.Fails(t, err, "shares of a chain's rewards")
}

func TestBracketFindsAnyThresholdInFewTries(t *testing.T) {
	shapes := map[string]func(above float64) float64{
		"straight": func(x float64) float64 { return x / 3 }, "convex": func(x float64) float64 { return x/10 + 5*x*x },
		"concave": math.Sqrt, "flat at first": func(x float64) float64 { return x * x }, "a step": func(float64) float64 { return 0.1 },
	}
	for name, shape := range shapes {
		for _, threshold := range []float64{0, 0.003, 0.25, 0.33, 0.7, 0.99} {
			for _, power := range []float64{1e-6, 0.05, 0.33, 0.9, 0.97} {
				b, most := newBracket(), 32
				for open := true; open; power, open = b.next() {
					if b.tries > most || !(power > 0 && power < 1) {
						t.Fatalf("%s from %v: try %d is %v", name, threshold, b.tries, power)
					}
					if power > threshold {
						b.add(power, shape(power-threshold))
					} else {
						b.add(power, 0)
					}
				}
				if got := b.least(); (got == nil) != (threshold > mostPower) || got != nil && (*got < threshold || *got > threshold+bracketWidth) {
					t.Errorf("%s from %v: it ends with %+v", name, threshold, b)
				}
			}
		}
	}
}

func BenchmarkAssessAtCap30(b *testing.B) {
	for b.Loop() {
		for _, protocol := range protocols.All() {
			testkit.Must(Assess(b.Context(), subject(protocol.Name, 0.33, 0, 0), AssessSettings{Cap: 30, Depth: 11, Payment: 10}))
		}
	}
}
