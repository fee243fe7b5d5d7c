package rules_test

import (
	"context"
	"fmt"
	"log"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// A tiger hides behind one of two doors. Listening costs 1, and is right 85 % of the time. The
// other door pays 10 and the tiger's costs 100, and then the game starts again.
// The problem is from Kaelbling, Littman and Cassandra (1998).
func Example_tiger() {
	type state struct{ tiger, heard int32 } // the doors are 1 and 2, and 0 is nothing heard
	type outcomes = []rules.Outcome[state]
	anew := func(reward float64) outcomes {
		return outcomes{{Prob: 0.5, Next: state{tiger: 1}, Own: reward}, {Prob: 0.5, Next: state{tiger: 2}, Own: reward}}
	}
	ctx := context.Background()
	table, err := rules.Define(ctx, rules.Definition[state]{
		Name:    "tiger",
		Actions: []string{"listen", "open 1", "open 2"},
		Start:   anew(0),
		Observe: func(s state) []int32 { return []int32{s.heard} },
		Step: func(s state, action int) outcomes {
			switch int32(action) {
			case 0:
				return outcomes{{Prob: 0.85, Next: state{s.tiger, s.tiger}, Own: -1}, {Prob: 0.15, Next: state{s.tiger, 3 - s.tiger}, Own: -1}}
			case s.tiger:
				return anew(-100)
			}
			return anew(10)
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	game, err := env.Keys{Rules: table, Goal: rules.Reward}.Game()
	if err != nil {
		log.Fatal(err)
	}

	problem := &baselines.Problem{Config: game.Config()}
	_, best, err := problem.Best(ctx, baselines.ControllerSettings())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a controller earns %.6f a step\n", best.Lower)
	fmt.Println("within 1e-5 of the proven bound:", best.Upper-best.Lower <= 1e-5)
	// Output:
	// a controller earns 1.083789 a step
	// within 1e-5 of the proven bound: true
}
