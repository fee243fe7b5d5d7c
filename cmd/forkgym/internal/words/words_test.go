package words

import (
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// The words are checked against what the rules make of each action.
func TestWordsTellObservationsAndMovesApart(t *testing.T) {
	for _, name := range []string{"Cascade", "Stubborn"} {
		whole := testkit.Must(env.Lookup(name)).Config.Whole()
		game, glossary := testkit.Must(whole.Compile(t.Context(), mining.MaxStates)), For(whole)
		m, named := game.Model, map[string]mining.Observation{}
		for state, choices := range m.Choices {
			o := game.Observations.Value(m.Observation[state])
			if other, ok := named[glossary.Situation(o)]; ok && other != o {
				t.Fatalf("%v and %v are both %q", o, other, glossary.Situation(o))
			}
			named[glossary.Situation(o)] = o

			for _, c := range choices {
				move := glossary.Move(o, c.Action)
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
