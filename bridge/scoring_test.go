package bridge

import (
	"reflect"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestATrialGivesWhatLocalScoringDoesWithItsSeed(t *testing.T) {
	ctx, server := t.Context(), serve(t, Security{})
	hasty := agents.Rule(func(o mining.Observation) int { return mining.Publish(o.Hidden / 2) })
	actions := make([]int32, benchmarks.Full(0).Lanes)
	got := testkit.Must(dial(t, server).Evaluate(ctx, "duel", env.View{}, func(lanes []Lane) []int32 {
		for i := range lanes {
			actions[i] = int32(hasty(mining.ObservationOf(lanes[i].Observation)))
		}
		return actions
	}))
	expectEmpty(t, server)

	settings := benchmarks.Settings{Sampling: benchmarks.Full(got.Sample.Seed), Sample: true}
	want := testkit.Must(benchmarks.Evaluate(ctx, baselines.NewProblem(testkit.Must(env.Lookup("Duel"))), hasty, settings))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v with %+v, want %+v with %+v", got, got.Sample, want, want.Sample)
	}
}
