package bridge_test

import (
	"context"
	"fmt"
	"log"

	"github.com/forkgym/forkgym/bridge"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	server, err := bridge.Listen("127.0.0.1:0", bridge.Security{})
	if err != nil {
		log.Fatal(err)
	}
	go server.Serve(ctx) //nolint:errcheck // Dial reports a server that does not run

	client, err := bridge.Dial(ctx, server.Address(), bridge.Security{})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close() //nolint:errcheck // nothing is left to lose
	batch, err := client.Make(ctx, env.Custom(mining.Default()), 2, env.NextStep)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := batch.Reset(ctx, 1); err != nil {
		log.Fatal(err)
	}
	lanes, err := batch.Step(ctx, []int32{mining.Wait, mining.Wait})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(lanes[0].Observation, lanes[0].Info.Mask)
	// Output: [1 0 0 1 0] [true true false false false]
}
