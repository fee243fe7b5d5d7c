package analysis_test

import (
	"context"
	"fmt"
	"log"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/env/blocktree"
)

func ExampleNetwork_Revenue() {
	r, err := analysis.NewNetwork(4, 0.22, 0.22).Revenue(context.Background(), analysis.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f by %s; Henry loses %.1f%% of his blocks\n", r.Shares, r.Method, 100*r.OrphanRatio)
	// Output: [0.2217 0.2217 0.5566] by closed form; Henry loses 28.6% of his blocks
}

func ExampleContest_Threshold() {
	three := analysis.Contest{Attackers: 3, Cap: 2, Ties: blocktree.EvenTies()}
	threshold, err := three.Threshold(context.Background(), analysis.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f%%\n", 100**threshold.Power)
	// Output: 22.07%
}
