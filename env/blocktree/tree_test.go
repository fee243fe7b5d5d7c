package blocktree

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func selfish(limit int, powers ...float64) Config {
	config := Config{Ties: EvenTies()}
	for _, power := range powers {
		config.Attackers = append(config.Attackers, Attacker{power, Selfish{limit}})
	}
	return config
}

func newTree(t testing.TB, config Config, seed uint64) *Tree {
	t.Helper()
	tree, err := New(config, seed)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func mine(t testing.TB, tree *Tree, blocks int64) Tally {
	t.Helper()
	if err := tree.Mine(t.Context(), blocks); err != nil {
		t.Fatal(err)
	}
	return tree.Tally()
}

func sum(counts []int64) (total int64) {
	for _, n := range counts {
		total += n
	}
	return total
}

func TestStories(t *testing.T) {
	for _, story := range []struct {
		name           string
		limit          int
		blocks         string // their miners; in lower case, a block on the second branch of a tie
		paid, orphaned []int64
	}{
		{"risk-avoiding release", 4, "AAH" + "H", []int64{2, 0, 1}, []int64{0, 0, 1}},
		{"release at the cap", 3, "BAAA", []int64{3, 0, 0}, []int64{0, 1, 0}},
		{"Henry keeps his branch", 4, "AHH", []int64{0, 0, 2}, []int64{1, 0, 0}},
		{"Bob picks Alice's branch", 4, "AHb", []int64{1, 1, 0}, []int64{0, 0, 1}},
		{"Bob wins a three-way tie", 4, "ABHB", []int64{0, 2, 0}, []int64{1, 0, 1}},
		{"the attackers tie", 4, "AABBHh", []int64{0, 2, 1}, []int64{2, 0, 1}},
		{"the chain reaction of appendix B", 4, "AAAHBBBH" + "H", []int64{0, 3, 2}, []int64{3, 0, 1}},
		{"Alice overturns Bob's won tie", 9, "AAAABHB" + "H" + "H", []int64{4, 0, 1}, []int64{0, 2, 2}},
	} {
		tree := newTree(t, selfish(story.limit, 0.3, 0.3), 0)
		for _, letter := range story.blocks {
			at := strings.IndexRune("ABHabh", letter)
			tree.mine(int32(at%3), at/3)
		}
		tree.settle()
		if got := tree.Tally(); !slices.Equal(got.Paid, story.paid) || !slices.Equal(got.Orphaned, story.orphaned) {
			t.Errorf("%s: got %+v, want %v paid and %v orphaned", story.name, got, story.paid, story.orphaned)
		}
	}
}

// erratic makes any move, even one that is out of range.
type erratic struct{ tree **Tree }

func (e erratic) Act(View) Move { return Move((*e.tree).random.Uint64()%16)%8 - 3 }

func TestEveryBlockIsCountedOnce(t *testing.T) {
	for _, powers := range [][]float64{{0.4}, {0.3, 0.35}, {0.1, 0.2, 0, 0.3, 0.15}} {
		for erratics := range len(powers) + 1 {
			var tree *Tree
			config := selfish(7, powers...)
			for i := range erratics {
				config.Attackers[i].Strategy = erratic{&tree}
			}
			tree = newTree(t, config, 1)
			const blocks = 100_000
			tally := mine(t, tree, blocks)
			if sum(tally.Paid)+sum(tally.Orphaned)+tally.Pending != blocks || tally.Mined != blocks || tally.Pending > 500 {
				t.Errorf("%v with %d erratic: %+v", powers, erratics, tally)
			}
			for i, power := range powers {
				if share := float64(tally.Paid[i]+tally.Orphaned[i]) / blocks; math.Abs(share-power) > 0.007 {
					t.Errorf("%v: attacker %d mined a share of %v", powers, i, share)
				}
			}
		}
	}
}

func TestHowARunIsCutChangesNothing(t *testing.T) {
	config := selfish(6, 0.3, 0.3)
	want := mine(t, newTree(t, config, 5), 10_000)
	tree := newTree(t, config, 5)
	if err := tree.Grow(t.Context(), 2016); err != nil || tree.height < 2016 || tree.height > 2016+12 {
		t.Fatalf("grew to %d: %v", tree.height, err)
	}
	for tree.Tally().Mined < 10_000 {
		mine(t, tree, 1)
	}
	if got := tree.Tally(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if other := mine(t, newTree(t, config, 6), 10_000); reflect.DeepEqual(other, want) {
		t.Error("two seeds gave the same run")
	}
}

func TestMemoryDoesNotGrow(t *testing.T) {
	tree := newTree(t, selfish(NoCap, 0.3, 0.25), 0)
	before := cap(tree.blocks)
	mine(t, tree, 2_000_000)
	if cap(tree.blocks) != before {
		t.Errorf("room for %d blocks became room for %d", before, cap(tree.blocks))
	}
}

func TestEndlessRunsStop(t *testing.T) {
	if err := newTree(t, selfish(NoCap, 0.6), 0).Mine(t.Context(), math.MaxInt64); !errors.Is(err, ErrRunaway) {
		t.Errorf("a majority without a cap: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := newTree(t, selfish(4, 0.3), 0).Mine(ctx, math.MaxInt64); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run: %v", err)
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	withTies := func(c Config, gamma, theta float64) Config {
		c.Ties = Ties{Gamma: [2]float64{0.5, gamma}, Theta: [2]float64{1.0 / 3, theta}}
		return c
	}
	for want, config := range map[string]Config{
		"0 attackers":         selfish(2),
		"101 attackers":       selfish(2, make([]float64, 101)...),
		"attacker 2 is NaN":   selfish(2, 0.1, math.NaN()),
		"sum to 1,":           selfish(2, 0.7, 0.2, 0.1),
		"no strategy":         {Attackers: []Attacker{{Power: 0.1}}},
		"gamma2 is 2":         withTies(selfish(2, 0.1), 2, 0),
		"theta2 is -1":        withTies(selfish(2, 0.1), 0, -1),
		"at most 1":           withTies(selfish(2, 0.1, 0.1), 0, 0.7),
		"up to two attackers": withTies(selfish(2, 0.1, 0.1, 0.1), 0.9, 1.0/3),
	} {
		if _, err := New(config, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// The target is 30 million blocks a second.
func BenchmarkTwoAttackers(b *testing.B) {
	const blocks = 1 << 20
	tree := newTree(b, selfish(4, 0.22, 0.22), 0)
	for b.Loop() {
		mine(b, tree, blocks)
	}
	b.ReportMetric(float64(b.N)*blocks/b.Elapsed().Seconds(), "blocks/s")
}
