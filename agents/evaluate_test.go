package agents_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Alice publishes each block at once, and never fights for a tie.
func ExampleEvaluate() {
	meek := agents.Rule(func(o mining.Observation) int {
		if o.Lead() > 0 {
			return mining.Publish(o.Hidden)
		}
		return mining.Adopt
	})
	game, err := mining.Compile(context.Background(), mining.Default())
	if err != nil {
		log.Fatal(err)
	}
	result, err := agents.Evaluate(context.Background(), game, meek)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.Shares)
	// Output: {0.3002 0.3012 0.3986}
}

func TestIllegalActionsAreCoercedAndCounted(t *testing.T) {
	p := mining.Default()
	game := testkit.Must(mining.Compile(t.Context(), p))
	greedy := agents.Rule(func(mining.Observation) int { return mining.Publish(p.Cap) })
	lawful := agents.Rule(func(o mining.Observation) int { return p.Coerce(o, greedy(o)) })
	got, want := testkit.Must(agents.Evaluate(t.Context(), game, greedy)), testkit.Must(agents.Evaluate(t.Context(), game, lawful))
	testkit.Near(t, "the revenue", got.Shares.Alice, want.Shares.Alice, 1e-12)
	testkit.Near(t, "the coerced share", got.Coerced, 1, 1e-12) // she never holds three blocks
	testkit.Near(t, "the lawful coerced share", want.Coerced, 0, 0)
}

func TestGapsInAPolicyAreNamed(t *testing.T) {
	game := testkit.Must(mining.Compile(t.Context(), mining.Default()))
	for phrase, policy := range map[string]agents.Finite{
		"no action for the observation [0 1 0 0 0]": agents.Table{{}: mining.Wait},
		"node 0 of the controller has no successor": agents.Controller{{Next: []int32{0, 9}}},
		"needs a node 0":       agents.Controller{},
		"action -1 is outside": agents.Rule(func(mining.Observation) int { return -1 }),
	} {
		_, err := agents.Evaluate(t.Context(), game, policy)
		testkit.Fails(t, err, phrase)
	}
}
