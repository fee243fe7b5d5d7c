package env_test

import (
	"encoding/json"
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

func ExampleGame() {
	var game env.Game
	if err := json.Unmarshal([]byte(`{"opponents": [{"power": 0.3, "plays": "stubborn"}]}`), &game); err != nil {
		log.Fatal(err)
	}
	task, _ := game.Task()
	fmt.Println(task.ID)

	game.Seat.Alice = 0.25
	e, err := env.New(game.Config())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e.Config().Whole())
	// Output:
	// Stubborn-v0
	// alice 0.25, cap 3, horizon 4, p 0.9, opponents 0.3:stubborn
}
