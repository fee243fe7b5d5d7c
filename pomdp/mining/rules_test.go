package mining_test

import (
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// eachMove visits every legal action in every reachable state of a random game.
func eachMove(t *rapid.T, visit func(p mining.Params, s mining.State, action int, outcomes []mining.Outcome)) {
	p := testkit.Game(t, 4)
	game := testkit.Must(mining.Compile(t.Context(), p))
	var outcomes []mining.Outcome
	for number, choices := range game.Model.Choices {
		s := game.States.Value(int32(number))
		for _, choice := range choices {
			outcomes = p.Outcomes(outcomes[:0], s, choice.Action)
			visit(p, s, choice.Action, outcomes)
		}
	}
}

func TestOutcomesAreADistributionThatPlayDrawsFrom(t *testing.T) {
	testkit.Check(t, 40, func(t *rapid.T) {
		eachMove(t, func(p mining.Params, s mining.State, action int, outcomes []mining.Outcome) {
			var sum float64
			for _, o := range outcomes {
				if o.Prob <= 0 || p.Play(s, action, sum+o.Prob/2) != o {
					t.Fatalf("%+v, action %d: the draw %v does not give %+v", s, action, sum+o.Prob/2, o)
				}
				sum += o.Prob
			}
			if sum < 1-1e-12 || sum > 1+1e-12 {
				t.Fatalf("%+v, action %d: the probabilities sum to %v", s, action, sum)
			}
		})
	})
}

// Masks and rewards reach the agent too. The proven bound on what observations
// allow holds for her only because neither tells her anything more.
func TestMasksAndRewardsGiveNothingAway(t *testing.T) {
	type move struct {
		before mining.Observation
		action int
		after  mining.Observation
	}
	testkit.Check(t, 40, func(t *rapid.T) {
		rewards, masks, legal := map[move][2]int{}, map[mining.Observation]int{}, map[mining.State]int{}
		eachMove(t, func(_ mining.Params, s mining.State, action int, outcomes []mining.Outcome) {
			legal[s] |= 1 << action
			for _, o := range outcomes {
				m, reward := move{s.Observe(), action, o.Next.Observe()}, [2]int{o.Own, o.Others}
				if other, ok := rewards[m]; ok && other != reward {
					t.Fatalf("%+v yields %v in state %+v, and %v in another", m, reward, s, other)
				}
				rewards[m] = reward
			}
		})
		for s, mask := range legal {
			if other, ok := masks[s.Observe()]; ok && other != mask {
				t.Fatalf("%+v has the masks %b and %b", s.Observe(), mask, other)
			}
			masks[s.Observe()] = mask
		}
	})
}

// open returns the most blocks of each miner that may still be paid.
func open(s mining.State) mining.Payment {
	public := int(s.Public.Length - s.Public.Honest)
	alice, bob := int(s.Alice.Length-s.Alice.Honest), int(s.Bob.Length-s.Bob.Honest)
	if s.Owner == mining.Alice {
		alice = max(alice, public)
	} else {
		bob = max(bob, public)
	}
	return mining.Payment{Alice: alice + int(s.Alice.Hidden), Bob: bob + int(s.Bob.Hidden), Henry: int(max(s.Alice.Honest, s.Bob.Honest, s.Public.Honest))}
}

func TestNoBlockIsPaidTwiceOrMadeUp(t *testing.T) {
	testkit.Check(t, 100, func(t *rapid.T) {
		p := testkit.Game(t, 8)
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var mined [4]int
		var paid mining.Payment
		var own, others int
		for s, slot := mining.Start(), 0; slot < 3000; slot++ {
			action := mining.Wait // often, so that branches grow long
			if random.IntN(3) == 0 {
				action = random.IntN(p.Actions())
			}
			o := p.Play(s, p.Coerce(s.Observe(), action), random.Float64())
			was, now := open(s), open(o.Next)
			var fresh [4]int
			fresh[o.Block.Miner]++
			mined[o.Block.Miner]++
			// An attacker's blocks are paid, orphaned or still open: their number never grows but by mining.
			if min(o.Paid.Alice, o.Paid.Bob, o.Paid.Henry) < 0 ||
				o.Paid.Alice+now.Alice > was.Alice+fresh[mining.Alice] || o.Paid.Bob+now.Bob > was.Bob+fresh[mining.Bob] {
				t.Fatalf("%+v leads to %+v", s, o)
			}
			paid = mining.Payment{Alice: paid.Alice + o.Paid.Alice, Bob: paid.Bob + o.Paid.Bob, Henry: paid.Henry + o.Paid.Henry}
			if paid.Henry+now.Henry > mined[mining.Henry] {
				t.Fatalf("Henry mined %d blocks, but has %d paid and %d open", mined[mining.Henry], paid.Henry, now.Henry)
			}
			s, own, others = o.Next, own+o.Own, others+o.Others
			if believed := own + others - (paid.Alice + paid.Bob + paid.Henry); believed != int(s.Base) || s.Base == 0 && own != paid.Alice {
				t.Fatalf("in %+v she believes in %d and %d blocks, but %+v were paid", s, own, others, paid)
			}
		}
	})
}

func TestStatesStayInsideTheirBounds(t *testing.T) {
	check := func(t testkit.T, game *mining.Game) {
		p := game.Params
		highState, highObservation := p.MaxState().Vector(), p.MaxObservation().Vector()
		high := append(highObservation[:], highState[:]...)
		for number := range int32(game.States.Len()) {
			s := game.States.Value(number)
			state, observation := s.Vector(), s.Observe().Vector()
			for i, x := range append(observation[:], state[:]...) {
				if x < 0 || x > high[i] {
					t.Fatalf("%v: entry %d of %+v is %d, and the bound is %d", p, i, s, x, high[i])
				}
			}
			if mining.StateOf(state[:]) != s || mining.ObservationOf(observation[:]) != s.Observe() || p.Cap <= 3 && s.Base != 0 {
				t.Fatalf("%v: %+v does not survive being a vector, or has a base", p, s)
			}
		}
	}
	testkit.Check(t, 30, func(t *rapid.T) { check(t, testkit.Must(mining.Compile(t.Context(), testkit.Game(t, 5)))) })
	for _, horizon := range []int{2, 7} {
		p := mining.Default()
		p.Cap, p.Horizon = 6, horizon
		check(t, testkit.Must(mining.Compile(t.Context(), p)))
	}
}

func TestCoerce(t *testing.T) {
	p := mining.Default() // cap 3, horizon 4
	for _, test := range []struct {
		o           mining.Observation
		asked, want int
	}{
		{mining.Observation{Hidden: 1}, mining.Publish(3), mining.Publish(1)},
		{mining.Observation{}, mining.Publish(2), mining.Wait},
		{mining.Observation{Hidden: 3}, mining.Wait, mining.Publish(1)},
		{mining.Observation{Hidden: 2, Published: 2, Public: 4}, mining.Publish(1), mining.Adopt},
		{mining.Observation{Hidden: 2, Published: 2, Public: 4}, mining.Publish(2), mining.Publish(2)},
		{mining.Observation{Hidden: 2, Published: 3, Public: 5}, mining.Publish(2), mining.Adopt},
		{mining.Observation{Hidden: 3, Published: 3, Public: 5}, mining.Publish(3), mining.Publish(3)},
	} {
		if got := p.Coerce(test.o, test.asked); got != test.want || p.Legal(test.o, test.asked) != (test.asked == test.want) {
			t.Errorf("at %+v, action %d becomes %d, want %d", test.o, test.asked, got, test.want)
		}
	}
}
