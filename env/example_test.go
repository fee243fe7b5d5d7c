package env_test

import (
	"fmt"
	"log"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Alice publishes whenever that gives her the longest chain, and otherwise adopts.
func Example() {
	task, err := env.Lookup("Rivals-v0")
	if err != nil {
		log.Fatal(err)
	}
	game, err := env.New(task.Config)
	if err != nil {
		log.Fatal(err)
	}
	var own, others int
	for step := game.Reset(1); !step.Truncated; {
		action := mining.Adopt
		if o := mining.ObservationOf(step.Observation); o.Lead() > 0 {
			action = mining.Publish(o.Hidden)
		}
		if step, err = game.Step(action); err != nil {
			log.Fatal(err)
		}
		own, others = own+step.Info.Own, others+step.Info.Others
	}
	fmt.Println(own, "of", own+others, "blocks")
	// Output: 869 of 3017 blocks
}

func ExampleEnv_Render() {
	for _, full := range []bool{false, true} {
		config := env.Custom(mining.Default())
		config.View.Full = full
		game, _ := env.New(config)
		game.Reset(3)
		for range 5 {
			_, _ = game.Step(mining.Wait)
		}
		picture, _ := game.Render()
		fmt.Print(picture)
	}
	// Output:
	// slot 5, fork ir: no tie
	// Alice  o
	// public o-[?]-[?]-[?]
	// slot 5, fork ir: no tie
	// Alice  o
	// public o-[H]-[B]-[B]
	// Bob    o-[H]-[B]-[B]-(B)
}
