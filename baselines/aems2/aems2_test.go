package aems2

import (
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/memoryless"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// blind takes action 0 throughout as its floor.
func blind(t testing.TB, m *pomdp.Model, discount float64) *Planner {
	return testkit.Must(New(t.Context(), m, Settings{Discount: discount, Floor: make([]int32, m.Observations)}))
}

func TestTigerIsEnclosedAtEveryBudget(t *testing.T) {
	const optimum = 19.3714 // at discount 0.95, by SARSOP
	m := testkit.Tiger().Model
	planner, last := blind(t, m, 0.95), Decision{Lower: math.Inf(-1), Upper: math.Inf(1)}
	for _, expansions := range []int{1, 10, 100, 1000, 10_000, 100_000} {
		d := planner.NewTree().Decide(m.Start, Budget{Expansions: expansions})
		if d.Lower > optimum || d.Upper < optimum || d.Lower < last.Lower || d.Upper >= last.Upper || d.Action != testkit.Listen || d.Expansions != expansions {
			t.Errorf("%d expansions give %+v, after %+v", expansions, d, last)
		}
		last = d
	}
	if last.Lower < -10 { // listening for ever is worth −20
		t.Errorf("the search never found that opening a door pays: %+v", last)
	}
}

// The best policy listens until it has heard the tiger twice more on one side, and then opens the other door.
func TestAControllerRaisesTheLowerBound(t *testing.T) {
	tiger := testkit.Tiger()
	node := func(heard, action int, next ...int32) controller.Node {
		observation, _ := tiger.Observations.Number(heard)
		return controller.Node{Observation: observation, Action: action, Next: next}
	}
	best := []controller.Node{
		node(-1, testkit.Listen, 1, 2),
		node(0, testkit.Listen, 3, 6), node(1, testkit.Listen, 5, 4),
		node(0, testkit.OpenRight, 0), node(1, testkit.OpenLeft, 0),
		node(0, testkit.Listen, 1, 2), node(1, testkit.Listen, 1, 2),
	}
	planner := testkit.Must(New(t.Context(), tiger.Model, Settings{Discount: 0.95, Floor: make([]int32, 3), Controller: best}))
	testkit.Near(t, "the lower bound", planner.NewTree().Decide(tiger.Model.Start, Budget{}).Lower, 19.3714, 1e-4)
}

// expectimax is brute force on unnormalised weights by state. It shares no code with the search.
func expectimax(m *pomdp.Model, weights [4]float64, discount float64, depth int) (best float64) {
	for k := 0; k < m.Actions && depth > 0; k++ {
		var value float64
		var next [2][4]float64
		for s, weight := range weights {
			value += weight * m.Choices[s][k].Own
			for _, t := range m.Choices[s][k].Next {
				next[m.Observation[t.State]][t.State] += weight * t.Prob
			}
		}
		best = max(best, value+discount*(expectimax(m, next[0], discount, depth-1)+expectimax(m, next[1], discount, depth-1)))
	}
	return best
}

func TestBoundsEncloseBruteForce(t *testing.T) {
	const discount, depth = 0.3, 8
	tail := math.Pow(discount, depth) / (1 - discount) // rewards lie from 0 to 1
	for seed := range uint64(30) {
		m := testkit.RandomModel(seed)
		value := expectimax(m, [4]float64{1}, discount, depth)
		for _, budget := range []Budget{{}, {Expansions: 5}, {Expansions: 50}, {Gap: 1e-4}} {
			d := blind(t, m, discount).NewTree().Decide(m.Start, budget)
			if d.Lower > value+tail || d.Upper < value || budget.Gap > 0 && d.Upper-d.Lower > budget.Gap {
				t.Errorf("seed %d, %+v: %+v, and brute force gives %v", seed, budget, d, value)
			}
		}
	}
}

// leafErrors lists each leaf with its AEMS2 error: discount^depth × P(leaf) × (upper − lower),
// where P counts an action as 1 if it has the highest upper bound, and else as 0.
func leafErrors(n *node, weight, discount float64, errors map[*node]float64) {
	if n.options == nil {
		errors[n] = weight * (n.upper - n.lower)
		return
	}
	highest := slices.MaxFunc(n.options, func(a, b option) int { return int(math.Copysign(1, a.upper-b.upper)) }).upper
	for _, o := range n.options {
		for i := range o.children {
			if child := &o.children[i]; o.upper == highest {
				leafErrors(child, weight*discount*child.prob, discount, errors)
			} else {
				leafErrors(child, 0, discount, errors)
			}
		}
	}
}

func TestItExpandsTheLeafWithTheLargestError(t *testing.T) {
	for seed := range uint64(20) {
		m := testkit.RandomModel(seed)
		tree := blind(t, m, 0.9).NewTree()
		tree.Decide(m.Start, Budget{})
		for range 60 {
			errors := map[*node]float64{}
			leafErrors(&tree.root, 1, 0.9, errors)
			tree.deepen(&tree.root)
			var largest float64
			var expanded []float64
			for leaf, e := range errors {
				largest = max(largest, e)
				if leaf.options != nil {
					expanded = append(expanded, e)
				}
			}
			if len(expanded) != 1 || expanded[0] < largest*(1-1e-12) {
				t.Fatalf("seed %d: it expanded leaves with the errors %v, and the largest is %v", seed, expanded, largest)
			}
		}
	}
}

func TestTheSubtreeIsKept(t *testing.T) {
	m := testkit.Tiger().Model
	planner := blind(t, m, 0.95)
	tree := planner.NewTree()
	tree.Decide(m.Start, Budget{Expansions: 1000})
	next := m.Branches(nil, m.Start, testkit.Listen)[0].Belief
	kept, fresh := tree.Decide(next, Budget{Expansions: 1}), planner.NewTree().Decide(next, Budget{Expansions: 1})
	if kept.Expansions != 1 || kept.Upper-kept.Lower > 0.8*(fresh.Upper-fresh.Lower) {
		t.Errorf("with the subtree %+v, without %+v", kept, fresh)
	}
}

func TestATimeBudgetIsUsed(t *testing.T) {
	m := testkit.Tiger().Model
	planner, start := blind(t, m, 0.95), time.Now()
	if d := planner.NewTree().Decide(m.Start, Budget{Time: 5 * time.Millisecond}); time.Since(start) < 5*time.Millisecond || d.Expansions >= maxTreeSize {
		t.Errorf("it stopped after %v and %d expansions", time.Since(start), d.Expansions)
	}
}

func TestBadSettings(t *testing.T) {
	m, floor := testkit.Tiger().Model, make([]int32, 3)
	for phrase, settings := range map[string]Settings{
		"the discount is 1":   {Discount: 1, Floor: floor},
		"0 actions for 3":     {},
		"illegal action 9":    {Floor: []int32{9, 0, 0}},
		"has 1 numbers":       {Floor: floor, Potential: []float64{0}},
		"node 0 of the":       {Floor: floor, Controller: []controller.Node{{Next: []int32{1}}}},
		"not a finite number": {Floor: floor, Rho: math.NaN()},
	} {
		_, err := New(t.Context(), m, settings)
		testkit.Fails(t, err, phrase)
	}
}

// cascade returns a planner for Cascade-v0, and a function that plays one slot and gives the next belief.
func cascade(t testing.TB) (*Planner, func(b pomdp.Belief, action int) pomdp.Belief) {
	p := mining.Default()
	p.Alice, p.Bob, p.Cap = 0.35, 0.35, 4
	m := testkit.Must(mining.Compile(t.Context(), p)).Model
	full := testkit.Must(vi.Solve(t.Context(), m))
	floor := testkit.Must(memoryless.Solve(t.Context(), m, full))
	stream := random.New(1)
	return testkit.Must(New(t.Context(), m, Settings{Discount: 0.95, Rho: floor.Revenue, Floor: floor.Table, Potential: full.Values})),
		func(b pomdp.Belief, action int) pomdp.Belief {
			branches, draw := m.Branches(nil, b, m.Choice(b[0].State, action)), stream.Float64()
			for len(branches) > 1 && draw >= branches[0].Prob {
				draw, branches = draw-branches[0].Prob, branches[1:]
			}
			return branches[0].Belief
		}
}

// The cache is far too small, so that it turns over all the time.
func TestMemoryStaysFlat(t *testing.T) {
	const episode, cacheSize = 4096, 256
	planner, step := cascade(t)
	player, b := planner.NewPlayer(1, Budget{Expansions: 20}, Cache{Size: cacheSize}), planner.model.Start
	heapAfter := func(slots int) int64 {
		for range slots {
			b = step(b, player.Decide(0, b))
		}
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		return int64(memory.HeapAlloc)
	}
	usual, long := heapAfter(episode), heapAfter(9*episode)
	if cached := len(player.recent) + len(player.old); long > usual+1<<20 || cached > cacheSize || cached < cacheSize/2 {
		t.Errorf("the heap grew from %d to %d bytes, with %d beliefs cached", usual, long, cached)
	}
}

// BenchmarkDecision has no cache and no kept subtree, at the budget of the agent aems2.
func BenchmarkDecision(b *testing.B) {
	planner, step := cascade(b)
	belief := planner.model.Start
	for b.Loop() {
		belief = step(belief, planner.NewTree().Decide(belief, Budget{Expansions: 50}).Action)
	}
}
