package pomdp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/forkgym/forkgym/pomdp"
)

// A machine earns while it works, breaks in one step of ten, and takes a step to mend.
func ExampleCompile() {
	type outcomes = []pomdp.Outcome[string]
	machine, err := pomdp.Compile(context.Background(), pomdp.Rules[string, string]{
		Actions: 1,
		Start:   outcomes{{Next: "working", Prob: 1}},
		Observe: func(state string) string { return state },
		Step: func(dst outcomes, state string, _ int) outcomes {
			if state == "broken" {
				return append(dst, outcomes{{Next: "working", Prob: 1, Others: 1}}...)
			}
			return append(dst, outcomes{{Next: "working", Prob: 0.9, Own: 1}, {Next: "broken", Prob: 0.1, Own: 1}}...)
		},
	}, 10)
	if err != nil {
		log.Fatal(err)
	}
	result, err := machine.Model.Evaluate(context.Background(), pomdp.ByState([]int32{0, 0}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.Revenue())
	// Output: 0.9091
}
