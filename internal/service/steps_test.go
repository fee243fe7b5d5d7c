package service

import (
	"math"
	"testing"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/internal/wire"
	"github.com/forkgym/forkgym/pomdp/rules"
)

func TestALargeRewardKeepsItsSignAsAShort(t *testing.T) {
	for factor, want := range map[float64]int32{2.5: -2, 40_000: math.MinInt16, -40_000: math.MaxInt16} {
		game := testkit.Must(env.Keys{Rules: testkit.TigerRules(factor), Goal: rules.Reward}.Game())
		batch := testkit.Must(env.NewBatch(game.Config(), 1, env.Disabled))
		batch.Reset(0)
		var reply StepReply
		reply.fill(testkit.Must(batch.Step([]int32{testkit.Listen})))
		if got := new(wire.Unpacker).Shorts(nil, "own", reply.Own, 1)[0]; got != want {
			t.Errorf("a reward of %v travels as %d, not %d", -factor, got, want)
		}
	}
}
