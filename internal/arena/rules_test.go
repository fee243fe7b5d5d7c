package arena_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/internal/arena"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func evenly(seats, limit, horizon int) *arena.Rules {
	return &arena.Rules{Powers: slices.Repeat([]float64{0.8 / float64(seats)}, seats), Cap: limit, Horizon: horizon, P: 0.9}
}

func seatOf(r *arena.Rules) *mining.Params { return &mining.Params{Cap: r.Cap, Horizon: r.Horizon} }

// eachJoint calls visit with every legal joint action.
func eachJoint(r *arena.Rules, s *arena.State, chosen []int, visit func([]int)) {
	if len(chosen) == len(r.Powers) {
		visit(chosen)
		return
	}
	o := r.Observe(s, len(chosen))
	for action := range mining.Publish(o.Hidden) + 1 {
		if seatOf(r).Legal(o, action) {
			eachJoint(r, s, append(chosen, action), visit)
		}
	}
}

func reach(r *arena.Rules) []arena.State {
	states, met := []arena.State{{}}, map[arena.State]bool{{}: true}
	var outcomes []arena.Outcome
	for i := 0; i < len(states); i++ {
		s := states[i]
		eachJoint(r, &s, make([]int, 0, arena.MaxSeats), func(actions []int) {
			outcomes = r.Outcomes(outcomes[:0], &s, actions)
			for _, o := range outcomes {
				if !met[o.Next] {
					met[o.Next], states = true, append(states, o.Next)
				}
			}
		})
	}
	return states
}

func TestTwoFreeSeatsHaveTheKnownNumberOfStates(t *testing.T) {
	for limit, want := range map[int]int{2: 3314, 3: 25755} {
		if got := len(reach(evenly(2, limit, limit+1))); got != want {
			t.Errorf("cap %d has %d states, want %d", limit, got, want)
		}
	}
}

// quarrel picks a legal action, with a taste for ties and long forks.
func quarrel(r *arena.Rules, o mining.Observation, random *rand.Rand) int {
	action := mining.Publish(o.Public - o.Published)
	switch draw := random.IntN(4 * r.Horizon); {
	case draw == 0:
		action = random.IntN(r.Cap + 2)
	case draw == 1 || o.Public > r.Horizon:
		action++
	case o.Lead() < 0:
		action = mining.Wait
	}
	return seatOf(r).Coerce(o, action)
}

// eachStep plays games of many sizes, and shows check every step before it is taken.
func eachStep(t *testing.T, steps int, check func(r *arena.Rules, s *arena.State, actions []int, draw float64)) {
	for seats := 1; seats <= arena.MaxSeats; seats++ {
		for _, size := range [][2]int{{1, 2}, {2, 2}, {3, 4}, {6, 2}, {2, 9}, {mining.MaxCap, mining.MaxHorizon}} {
			r, random := evenly(seats, size[0], size[1]), rand.New(rand.NewPCG(uint64(seats), uint64(size[0])))
			s, actions := arena.State{}, make([]int, seats)
			for range steps {
				for seat := range actions {
					actions[seat] = quarrel(r, r.Observe(&s, seat), random)
				}
				draw := random.Float64()
				check(r, &s, actions, draw)
				if t.Failed() {
					t.Fatalf("with %+v, state %v and actions %v", *r, r.Vector(nil, &s), actions)
				}
				s = r.Play(&s, actions, draw).Next
			}
		}
	}
}

func TestPlayPicksFromOutcomes(t *testing.T) {
	var outcomes []arena.Outcome
	eachStep(t, 300, func(r *arena.Rules, s *arena.State, actions []int, _ float64) {
		outcomes = r.Outcomes(outcomes[:0], s, actions)
		var sum float64
		for _, o := range outcomes {
			first, last := sum, math.Nextafter(sum+o.Prob, 0)
			sum += o.Prob
			if o.Prob <= 0 || r.Play(s, actions, first) != o || r.Play(s, actions, last) != o {
				t.Errorf("the draws from %v to %v do not give %+v", first, last, o)
			}
		}
		if math.Abs(sum-1) > 1e-12 || r.Play(s, actions, math.Nextafter(1, 0)) != outcomes[len(outcomes)-1] {
			t.Errorf("the chances sum to %v, or the last does not take what is left", sum)
		}
	})
}

func TestViewsStayWithinTheirBoundsAndGiveTheStateBack(t *testing.T) {
	var game *arena.Rules
	var high, vector []int32
	eachStep(t, 1500, func(r *arena.Rules, s *arena.State, _ []int, _ float64) {
		if r != game {
			game = r
			_, high = r.Space()
		}
		vector = r.Vector(vector[:0], s)
		if !within(vector, high) || r.StateOf(vector) != *s {
			t.Errorf("the full view leaves %v, or stands for another state", high)
		}
		for seat := range r.Powers {
			if o, most := r.Observe(s, seat).Vector(), seatOf(r).MaxObservation().Vector(); !within(o[:], most[:]) {
				t.Errorf("seat %d sees %v, past %v", seat, o, most)
			}
		}
	})
}

func within(vector, high []int32) bool {
	return slices.EqualFunc(vector, high, func(x, most int32) bool { return 0 <= x && x <= most })
}

// With one more hidden block for another seat, the same actions and draw must show a seat the same.
func TestHiddenBlocksChangeNothingForOthers(t *testing.T) {
	eachStep(t, 300, func(r *arena.Rules, s *arena.State, actions []int, draw float64) {
		hider, vector := int(draw*1e6)%len(r.Powers), r.Vector(nil, s)
		vector[1+2*hider]++
		twin := r.StateOf(vector)
		ours, theirs := r.Play(s, actions, draw), r.Play(&twin, actions, draw)
		for seat := range r.Powers {
			if same := r.Observe(s, seat) == r.Observe(&twin, seat); same == (seat == hider) {
				t.Errorf("when seat %d hides a block, seat %d sees %v", hider, seat, r.Observe(&twin, seat))
			}
			if seat != hider && r.Observe(&ours.Next, seat) != r.Observe(&theirs.Next, seat) || ours.Own != theirs.Own || ours.Others != theirs.Others {
				t.Errorf("seat %d can tell after the step that seat %d hid a block", seat, hider)
			}
		}
	})
}

// Bounds on a best reply rest on this: all that a reward can add is how many of the adopted blocks are the seat's own.
func TestRewardsFollowFromObservationsButForAnAdoptedBranch(t *testing.T) {
	eachStep(t, 300, func(r *arena.Rules, s *arena.State, actions []int, draw float64) {
		o := r.Play(s, actions, draw)
		for seat, action := range actions {
			before, now := r.Observe(s, seat), r.Observe(&o.Next, seat)
			height := before.Published + action - mining.Wait
			if action == mining.Adopt {
				height = before.Public
			}
			if int(o.Own[seat]+o.Others[seat]) != height-now.Published || action != mining.Adopt && int(o.Others[seat]) != before.Honest-now.Honest {
				t.Errorf("seat %d goes from %v to %v, with a reward of %d and %d", seat, before, now, o.Own[seat], o.Others[seat])
			}
		}
	})
}

// Once all stand on one block, every seat has been told of the same blocks, and
// the seats' own ones are among them.
func TestRewardsAgreeWheneverAllMeet(t *testing.T) {
	var game *arena.Rules
	var own, all [arena.MaxSeats]int
	meetings := 0
	eachStep(t, 1000, func(r *arena.Rules, s *arena.State, actions []int, draw float64) {
		if r != game {
			game, own, all = r, [arena.MaxSeats]int{}, [arena.MaxSeats]int{}
		}
		o, attackers := r.Play(s, actions, draw), 0
		for seat := range r.Powers {
			own[seat] += int(o.Own[seat])
			all[seat] += int(o.Own[seat] + o.Others[seat])
			attackers += own[seat]
		}
		if told := all[:len(r.Powers)]; o.Next == (arena.State{}) {
			meetings++
			if slices.Min(told) != slices.Max(told) || attackers > told[0] {
				t.Errorf("the seats were told of %v blocks, and own %v", told, own)
			}
		}
	})
	if meetings < 100 {
		t.Errorf("all met only %d times", meetings)
	}
}

func TestATieIsHeardBeforeTheNextBlock(t *testing.T) {
	r := &arena.Rules{Powers: []float64{0.25, 0.25}, Cap: 3, Horizon: 4, P: 1}
	const adopt, wait, publish, byA, byB, byHenry = mining.Adopt, mining.Wait, mining.Wait + 1, 0.1, 0.3, 0.99
	var s arena.State
	for i, step := range []struct {
		actions       []int
		draw          float64
		seats, public []string
		fork          mining.Fork // as the first seat sees it
		own, others   int16
	}{
		{[]int{wait, wait}, byA, []string{"a", ""}, []string{""}, mining.Irrelevant, 0, 0},
		{[]int{wait, wait}, byHenry, []string{"a", ""}, []string{"."}, mining.Relevant, 0, 0},
		{[]int{publish, adopt}, byB, []string{"A", "."}, []string{"A", "."}, mining.TieAliceHenry, 0, 0},
		{[]int{adopt, wait}, byB, []string{"A", ".b"}, []string{"A", "."}, mining.TieAliceHenry, 0, 0},
		{[]int{wait, wait}, byA, []string{"Aa", ".b"}, []string{"A", "."}, mining.TieAliceHenry, 0, 0},
		{[]int{publish, wait}, byHenry, []string{"AA", ".b"}, []string{"AA"}, mining.Irrelevant, 2, 0},
		{[]int{wait, publish}, byHenry, []string{"AA", ".B"}, []string{"AA", ".B"}, mining.TieAliceHenry, -2, 0},
		{[]int{wait, wait}, byHenry, []string{"AA", ".B"}, []string{".B."}, mining.Relevant, 0, 0},
		{[]int{adopt, adopt}, byA, []string{"a", ""}, []string{""}, mining.Irrelevant, 0, 3},
	} {
		o := r.Play(&s, step.actions, step.draw)
		s = o.Next
		seats, public := r.Chains(&s)
		fork := r.Observe(&s, 0).Fork
		if !slices.Equal(seats, step.seats) || !slices.Equal(public, step.public) || fork != step.fork || o.Own[0] != step.own || o.Others[0] != step.others {
			t.Fatalf("step %d gives %q, %q, %v and a reward of %d and %d; want %+v", i, seats, public, fork, o.Own[0], o.Others[0], step)
		}
	}
}

func FuzzStateOf(f *testing.F) {
	f.Add(uint8(1), []byte{})
	f.Add(uint8(2), []byte{1, 3, 1, 200, 1, 0, 1, 7, 0, 9, 9, 255})
	f.Add(uint8(7), slices.Repeat([]byte{255, 1, 0, 77}, 60))
	f.Fuzz(func(t *testing.T, seats uint8, entries []byte) {
		r := evenly(1+int(seats%arena.MaxSeats), 3, 4)
		var vector []int32
		for _, x := range entries {
			vector = append(vector, int32(int8(x)))
		}
		s := r.StateOf(vector)
		r.Observe(&s, 0)
		r.Chains(&s)
		if again := r.StateOf(r.Vector(nil, &s)); again != s {
			t.Errorf("%v is read as %v, and then as %v", vector, r.Vector(nil, &s), r.Vector(nil, &again))
		}
	})
}

func BenchmarkPlay(b *testing.B) {
	for name, seats := range map[string]int{"two seats": 2, "eight seats": 8} {
		b.Run(name, func(b *testing.B) {
			r, random := evenly(seats, 3, 4), rand.New(rand.NewPCG(1, 1))
			s, actions := arena.State{}, make([]int, seats)
			for b.Loop() {
				for seat := range actions {
					actions[seat] = quarrel(r, r.Observe(&s, seat), random)
				}
				s = r.Play(&s, actions, random.Float64()).Next
			}
		})
	}
}
