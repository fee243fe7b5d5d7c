package words

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// The words are checked against what the rules make of each action.
func TestWordsTellObservationsAndMovesApart(t *testing.T) {
	for _, name := range []string{"Cascade", "Stubborn"} {
		whole := testkit.Must(env.Lookup(name)).Config.Whole()
		game, glossary := testkit.Must(whole.Compile(t.Context(), mining.MaxStates)), For(whole)
		m, named := game.Model, map[string]mining.Observation{}
		for state, choices := range m.Choices {
			o := game.Observations.Value(m.Observation[state])
			five := o.Vector()
			seen := five[:]
			if other, ok := named[glossary.Situation(seen)]; ok && other != o {
				t.Fatalf("%v and %v are both %q", o, other, glossary.Situation(seen))
			}
			named[glossary.Situation(seen)] = o

			for _, c := range choices {
				move := glossary.Move(seen, c.Action)
				if m.Choice(int32(state), move.Action) < 0 || !slices.Contains(glossary.Spellings(seen, move.Action), move.String()) {
					t.Fatalf("%s: at %v a player cannot type %q", name, o, move)
				}
				if wait := m.Choice(int32(state), mining.Wait); move.Kind == Wait && wait >= 0 && (c.Own != choices[wait].Own || c.Others != choices[wait].Others) {
					t.Fatalf("%s: at %v action %d is called a wait, and yields something else", name, o, c.Action)
				}
				if game.Truth != nil || move.Blocks == 0 || move.Kind == Override {
					continue
				}
				idle := game.Params.Play(game.States.Value(int32(state)), c.Action, 0)
				if idle.Next.Fork.AliceTied() != (move.Kind == Match) {
					t.Fatalf("at %v action %d is called %v, and leads to %v", o, c.Action, move, idle.Next.Fork)
				}
			}
		}
	}
}

// The rules say who mined each block. The story is made without being told.
func TestTheStoryOfASlotIsTrue(t *testing.T) {
	for _, name := range []string{"Cascade", "Deep", "Underdog"} {
		whole := testkit.Must(env.Lookup(name)).Config.Whole()
		glossary, state, luck := For(whole), mining.Start(), rand.New(rand.NewPCG(1, 2))
		for range 5000 {
			action := whole.Seat.Coerce(state.Observe(), luck.IntN(4))
			o := whole.Seat.Play(state, action, luck.Float64())
			before, after := state.Observe().Vector(), o.Next.Observe().Vector()
			story := glossary.Tell("you", Slot{before[:], after[:], action, rules.Facts{Own: float64(o.Own), Others: float64(o.Others)}})
			if strings.Contains(story, "You mined") != (o.Block.Miner == mining.Alice) || o.Block.Miner == mining.Henry && !strings.Contains(story, "Others published") {
				t.Fatalf("%s: from %v by action %d and the block %+v to %v: %s", name, before, action, o.Block, after, story)
			}
			state = o.Next
		}
	}
}

// The chance of an outcome tells who mined its block.
func TestTheStoryOfAProtocolsSlotIsTrue(t *testing.T) {
	const alice, stale = 0.31, 0.07
	for _, p := range protocols.All() {
		params := protocols.Default()
		params.Alice, params.Cap, params.Stale, params.Window = alice, 6, stale, 3
		table := testkit.Must(p.Define(t.Context(), params))
		glossary := newProtocol(table.Names(), table.Actions())
		for state := range int32(table.States()) {
			for action := range table.Actions() {
				for _, o := range table.Step(state, action) {
					story := glossary.Tell("you", Slot{table.Observe(state), table.Observe(o.Next), action, o.Facts()})
					if strings.Contains(story, "You mined") != (o.Prob == alice) || strings.Contains(story, "delay") != (o.Prob < stale) {
						t.Fatalf("%s: from %v by action %d to %v: %s", p.Name, table.Observe(state), action, table.Observe(o.Next), story)
					}
				}
			}
		}
	}
}

func TestSpans(t *testing.T) {
	for span, want := range map[[2]int]string{
		{0, 0}: "no blocks", {1, 1}: "one block", {0, 1}: "at most one block", {2, 3}: "two or three blocks", {2, 9}: "two to nine blocks", {1, 19}: "1 to 19 blocks",
	} {
		if got := Span(span[0], span[1], "block"); got != want {
			t.Errorf("%v is %q, want %q", span, got, want)
		}
	}
}

func TestEachOfAUsersActionsHasItsOwnKey(t *testing.T) {
	for names, want := range map[string]string{"listen,open-left,Open right": "l ol or", "listen,left": "li le", "quit,-": "qu -", "left,lean": "#0 #1", "größer,émettre": "g é"} {
		var marks []string
		for _, term := range newNamed(nil, strings.Split(names, ",")).Terms() {
			marks = append(marks, term.Mark)
		}
		if strings.Join(marks, " ") != want {
			t.Errorf("%s have the keys %v, want %s", names, marks, want)
		}
	}
}
