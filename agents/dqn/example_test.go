package dqn_test

import (
	"context"
	"fmt"
	"log"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
)

// A second of training beats every policy without memory on Duel. The best of those earns 0.37046.
func Example() {
	ctx := context.Background()
	task, err := env.Lookup("Duel-v0")
	if err != nil {
		log.Fatal(err)
	}
	settings := dqn.Defaults()
	settings.Steps = 5_000_000
	learner, err := dqn.New(task.Config, settings)
	if err != nil {
		log.Fatal(err)
	}
	for !learner.Done() {
		if err := learner.Round(ctx); err != nil {
			log.Fatal(err)
		}
	}

	result, err := benchmarks.Evaluate(ctx, baselines.NewProblem(task), learner.Policy(), benchmarks.Settings{Sampling: benchmarks.Quick(0)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("above 0.372:", result.Revenue > 0.372)
	// Output: above 0.372: true
}
