package pomdp_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
)

type outcomes = []pomdp.Outcome[int]

// chain describes a Markov chain as rules with one action.
func chain(rows ...outcomes) pomdp.Rules[int, int] {
	return pomdp.Rules[int, int]{
		Actions: 1,
		Start:   outcomes{{Next: 0, Prob: 1}},
		Observe: func(int) int { return 0 },
		Step:    func(dst outcomes, s, _ int) outcomes { return append(dst, rows[s]...) },
	}
}

func TestCompileRefusesWhatIsNoPOMDP(t *testing.T) {
	twoMasks := chain(outcomes{{Next: 1, Prob: 1}})
	twoMasks.Actions = 2
	twoMasks.Step = func(dst outcomes, s, action int) outcomes {
		if action != s {
			return dst
		}
		return outcomes{{Next: 1, Prob: 1}}
	}
	endless := chain()
	endless.Step = func(_ outcomes, s, _ int) outcomes { return outcomes{{Next: s + 1, Prob: 1}} }

	for phrase, rules := range map[string]pomdp.Rules[int, int]{
		"sum to 0.5":          chain(outcomes{{Prob: 0.5}}),
		"sum to NaN":          chain(outcomes{{Prob: math.NaN()}}),
		"a probability is -1": chain(outcomes{{Prob: 2}, {Prob: -1}}),
		"no action is legal":  chain(nil),
		"other legal actions": twoMasks,
		"limit is 100 states": endless,
	} {
		_, err := pomdp.Compile(t.Context(), rules, 100)
		testkit.Fails(t, err, phrase)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := pomdp.Compile(ctx, endless, math.MaxInt); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Compile gave %v", err)
	}
}

func TestUpdateFollowsBayes(t *testing.T) {
	tiger := testkit.Tiger()
	heardLeft, _ := tiger.Observations.Number(0)
	belief := tiger.Model.Start
	for _, want := range []float64{0.85, 0.85 * 0.85 / (0.85*0.85 + 0.15*0.15)} {
		belief = testkit.Must(tiger.Model.Update(nil, belief, testkit.Listen, heardLeft))
		var left float64
		for _, entry := range belief {
			if tiger.States.Value(entry.State).Door == 0 {
				left += entry.Prob
			}
		}
		testkit.Near(t, "the chance of the left door", left, want, 1e-15)
	}
	if _, err := tiger.Model.Update(nil, belief, testkit.OpenLeft, heardLeft); !errors.Is(err, pomdp.ErrImpossible) {
		t.Errorf("hearing the tiger after opening a door gave %v", err)
	}
	_, err := tiger.Model.Update(nil, belief, 7, heardLeft)
	testkit.Fails(t, err, "action 7 is illegal")
}

func TestBranchesAgreeWithUpdate(t *testing.T) {
	var branches []pomdp.Branch
	for seed := range uint64(20) {
		m := testkit.RandomModel(seed)
		for step, belief := 0, m.Start; step < 10; step++ {
			var total float64
			branches = m.Branches(branches, belief, step%2)
			for _, branch := range branches {
				total += branch.Prob
				if want := testkit.Must(m.Update(nil, belief, step%2, branch.Observation)); !slices.Equal(branch.Belief, want) {
					t.Fatalf("Branches gives %v, and Update %v", branch.Belief, want)
				}
			}
			testkit.Near(t, "the total chance", total, 1, 1e-12)
			belief = slices.Clone(branches[step/2%len(branches)].Belief)
		}
	}
}

func TestEvaluateAwkwardChains(t *testing.T) {
	for name, test := range map[string]struct {
		rules pomdp.Rules[int, int]
		want  float64
	}{
		"periodic": {chain(outcomes{{Next: 1, Prob: 1, Own: 1}}, outcomes{{Next: 2, Prob: 1, Others: 1}}, outcomes{{Next: 0, Prob: 1, Others: 2}}), 0.25},
		"nearly idle": {chain(
			outcomes{{Next: 0, Prob: 1 - 1e-9}, {Next: 1, Prob: 1e-9, Own: 1}},
			outcomes{{Next: 1, Prob: 1 - 3e-9}, {Next: 0, Prob: 3e-9, Others: 4}}), 0.2},
		"two closed classes": {chain(
			outcomes{{Next: 0, Prob: 0.5, Own: 99}, {Next: 1, Prob: 0.1}, {Next: 2, Prob: 0.4}},
			outcomes{{Next: 1, Prob: 1, Own: 1}},
			outcomes{{Next: 3, Prob: 1, Others: 1}}, outcomes{{Next: 2, Prob: 1, Others: 1}}), 0.2},
	} {
		m := testkit.Must(pomdp.Compile(t.Context(), test.rules, 10)).Model
		e := testkit.Must(m.Evaluate(t.Context(), m.ByObservation([]int32{0})))
		testkit.Near(t, name, e.Revenue(), test.want, 1e-12)
	}
}

// A policy that alternates its actions needs memory. A dense matrix power is the oracle.
func TestEvaluateAgreesWithMatrixPowers(t *testing.T) {
	for seed := range uint64(20) {
		m := testkit.RandomModel(seed)
		var moves [2]*mat.Dense
		var own, others [2]*mat.VecDense
		for k := range 2 {
			moves[k], own[k], others[k] = mat.NewDense(4, 4, nil), mat.NewVecDense(4, nil), mat.NewVecDense(4, nil)
			for s, choices := range m.Choices {
				own[k].SetVec(s, choices[k].Own)
				others[k].SetVec(s, choices[k].Others)
				for _, next := range choices[k].Next {
					moves[k].Set(s, int(next.State), next.Prob)
				}
			}
		}
		var both, even, odd mat.Dense
		both.Mul(moves[0], moves[1])
		even.Pow(&both, 2000)
		odd.Mul(&even, moves[0])
		mean := func(yield [2]*mat.VecDense) float64 {
			return (mat.Dot(even.RowView(0), yield[0]) + mat.Dot(odd.RowView(0), yield[1])) / 2
		}

		e := testkit.Must(m.Evaluate(t.Context(), func(memory, _ int32) (int, int32, error) { return int(memory), 1 - memory, nil }))
		testkit.Near(t, "own", e.Own, mean(own), 1e-11)
		testkit.Near(t, "others", e.Others, mean(others), 1e-11)
	}
}

func TestEvaluateNamesTheFault(t *testing.T) {
	m := testkit.Must(pomdp.Compile(t.Context(), chain(outcomes{{Prob: 1}}), 10)).Model
	_, err := m.Evaluate(t.Context(), pomdp.ByState([]int32{0}))
	testkit.Fails(t, err, "yields nothing")
	_, err = m.Evaluate(t.Context(), pomdp.ByState([]int32{3}))
	testkit.Fails(t, err, "illegal action 3")
}

// Play fans out twice and returns. The flow into state 0 is then a sum of so many terms that its rounding never dies down.
func TestEvaluateAStateWithVeryManyWaysIn(t *testing.T) {
	const fan = 300
	rules := chain()
	rules.Step = func(dst outcomes, s, _ int) outcomes {
		if s > fan {
			return append(dst, pomdp.Outcome[int]{Next: 0, Prob: 1, Own: 1})
		}
		for i := range fan {
			dst = append(dst, pomdp.Outcome[int]{Next: s*fan + i + 1, Prob: 1.0 / fan, Others: 1})
		}
		return dst
	}
	m := testkit.Must(pomdp.Compile(t.Context(), rules, 2*fan*fan)).Model
	testkit.Near(t, "the revenue", testkit.Must(m.Evaluate(t.Context(), m.ByObservation([]int32{0}))).Revenue(), 1.0/3, 1e-11)
}

// Two cycles pay differently, and play changes sides once in a million steps.
func TestEvaluateAChainThatMixesSlowly(t *testing.T) {
	m := testkit.Must(pomdp.Compile(t.Context(), chain(
		outcomes{{Next: 1, Prob: 1, Own: 1}}, outcomes{{Next: 0, Prob: 1 - 1e-6, Own: 1}, {Next: 2, Prob: 1e-6, Own: 1}},
		outcomes{{Next: 3, Prob: 1, Others: 1}}, outcomes{{Next: 2, Prob: 1 - 3e-6, Others: 1}, {Next: 0, Prob: 3e-6, Others: 1}},
	), 10)).Model
	testkit.Near(t, "the revenue", testkit.Must(m.Evaluate(t.Context(), m.ByObservation([]int32{0}))).Revenue(), 0.75, 1e-8)
}

// All states look alike. The yield tells 1 from 2 when play leaves 0, and nothing when it returns.
func TestBranchesByYield(t *testing.T) {
	back := outcomes{{Next: 0, Prob: 1, Others: 1}}
	m := testkit.Must(pomdp.Compile(t.Context(), chain(
		outcomes{{Next: 1, Prob: 0.25, Own: 1}, {Next: 2, Prob: 0.25, Own: 1}, {Next: 2, Prob: 0.5, Own: 2}}, back, back,
	), 10)).Model
	even := pomdp.Belief{{State: 1, Prob: 0.5}, {State: 2, Prob: 0.5}}
	want := []pomdp.Branch{{Prob: 0.5, Belief: even}, {Prob: 0.5, Belief: pomdp.Belief{{State: 2, Prob: 1}}}}
	if got := m.BranchesByYield(nil, m.Start, 0); !reflect.DeepEqual(got, want) {
		t.Errorf("from the start it gives %v, want %v", got, want)
	}
	if got, want := m.BranchesByYield(nil, even, 0), m.Branches(nil, even, 0); !reflect.DeepEqual(got, want) {
		t.Errorf("on the way back it gives %v, want %v", got, want)
	}
}

func TestEvaluateRareYieldsToTenDigits(t *testing.T) {
	// Play starts at the top of a ladder, which alone pays. It climbs a rung with chance 1/10, and else falls one.
	const top = 40
	ladder := chain()
	ladder.Step = func(_ outcomes, s, _ int) outcomes {
		own := float64(max(1-s, 0))
		return outcomes{{Next: max(s-1, 0), Prob: 0.1, Own: own, Others: 1 - own}, {Next: min(s+1, top), Prob: 0.9, Own: own, Others: 1 - own}}
	}
	// Only after twenty turns round a loop, each with chance 1/100, does play end up where it is paid.
	maze := chain()
	maze.Step = func(_ outcomes, s, _ int) outcomes {
		switch s {
		case 0:
			var all outcomes
			for room := range 20 {
				all = append(all, pomdp.Outcome[int]{Next: 3 + room, Prob: 1e-300})
			}
			return append(all, pomdp.Outcome[int]{Next: 22, Prob: 1})
		case 1, 2:
			return outcomes{{Next: s, Prob: 1, Own: float64(s - 1), Others: float64(2 - s)}}
		}
		return outcomes{{Next: s - 1, Prob: 0.01}, {Next: 1, Prob: 0.99}}
	}
	for want, rules := range map[float64]pomdp.Rules[int, int]{8 / (math.Pow(9, top+1) - 1): ladder, 1e-40: maze} {
		m := testkit.Must(pomdp.Compile(t.Context(), rules, 100)).Model
		testkit.Near(t, "the revenue", testkit.Must(m.Evaluate(t.Context(), m.ByObservation([]int32{0}))).Revenue(), want, 1e-10*want)
	}
}
