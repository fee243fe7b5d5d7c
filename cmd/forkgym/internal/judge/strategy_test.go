package judge

import (
	"strings"
	"testing"

	"github.com/forkgym/forkgym/agents/dqn"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestANetworkWithoutMemoryPlaysAsItsController(t *testing.T) {
	const path = "../../../../agents/dqn/testdata/unfinished-v1.msgpack"
	checkpoint := testkit.Must(dqn.Load(path))
	game := checkpoint.Game.Explicit()
	j := &Judge{Game: game, Sampling: benchmarks.Sampling{Lanes: 8, Slots: 2000}, Progress: func(string, int, int) {}}
	against := func(s *Strategy) *Judgement {
		return testkit.Must(j.Judge(t.Context(), []Seat{{0.3, s}, {0.25, testkit.Must(Named("stubborn", game))}}))
	}

	network := against(&Strategy{Name: "network", policy: checkpoint.Policy()})
	if network.Seats[0].Exact || network.Equilibrium != nil || !strings.Contains(network.Verdict, "the memory of network is not finite") {
		t.Errorf("as it stands, the network gets %+v", network)
	}
	controller := testkit.Must(Load(path, game))
	j.RevenueOnly = true
	if seat := against(controller).Seats[0]; !seat.Exact || seat.Unanswered != 0 {
		t.Errorf("its controller gets %+v", seat)
	}
	j.Sample = true
	if got, want := against(controller).Seats[0].Revenue, network.Seats[0].Revenue; got != want {
		t.Errorf("on the same draws the controller earns %v, and the network %v", got, want)
	}

	game.Horizon++
	if _, err := Load(path, game); err == nil || !strings.Contains(err.Error(), "is for horizon") {
		t.Errorf("at a longer horizon: %v", err)
	}
}
