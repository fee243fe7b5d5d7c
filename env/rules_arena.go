package env

import (
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/internal/arena"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// arenaRules are the arena with its last seats, the opponents, following their strategies.
// As [seatRules] they have one free seat before those, Alice's; an [ArenaBatch] may have more.
type arenaRules struct {
	arena.Rules
	free      int
	opponents []opponent
	width     int // of the arena's own full view

	actions []int
	latest  []arena.Outcome
}

// arenaState is the blocks, and what each opponent remembers.
type arenaState struct {
	blocks   arena.State
	memories [arena.MaxSeats - 1]int16
}

func newArenaRules(game regime) seatRules[arenaState] { return game.withFreeSeats(game.seat.Alice) }

func (r regime) withFreeSeats(powers ...float64) *arenaRules {
	rules := &arenaRules{
		Rules: arena.Rules{Powers: slices.Clone(powers), Cap: r.seat.Cap, Horizon: r.seat.Horizon, P: r.seat.P},
		free:  len(powers), opponents: r.opponents, actions: make([]int, len(powers)+len(r.opponents)),
	}
	for _, o := range r.opponents {
		rules.Powers = append(rules.Powers, o.power)
	}
	names, _ := rules.Space()
	rules.width = len(names)
	return rules
}

func (*arenaRules) starts() []outcome[arenaState] { return []outcome[arenaState]{{prob: 1}} }

func (r *arenaRules) observe(s arenaState) mining.Observation { return r.Observe(&s.blocks, 0) }

// choose returns every seat's action, given those of the free ones, and moves the opponents' memories on.
func (r *arenaRules) choose(s *arenaState, free ...int) []int {
	copy(r.actions, free)
	for i := range r.opponents {
		r.actions[r.free+i], s.memories[i] = r.opponents[i].strategy(s.memories[i], r.Observe(&s.blocks, r.free+i))
	}
	return r.actions
}

func (r *arenaRules) outcomes(dst []outcome[arenaState], s arenaState, action int) []outcome[arenaState] {
	return r.jointOutcomes(dst, s, action)
}

// jointOutcomes appends the outcomes as Alice has them, and leaves those of all seats in latest.
func (r *arenaRules) jointOutcomes(dst []outcome[arenaState], s arenaState, free ...int) []outcome[arenaState] {
	r.latest = r.Outcomes(r.latest[:0], &s.blocks, r.choose(&s, free...))
	for i := range r.latest {
		dst = append(dst, s.after(&r.latest[i]))
	}
	return dst
}

func (r *arenaRules) play(s arenaState, action int, draw float64) outcome[arenaState] {
	o := r.Play(&s.blocks, r.choose(&s, action), draw)
	return s.after(&o)
}

func (s *arenaState) after(o *arena.Outcome) outcome[arenaState] {
	var attackers int32
	for _, own := range o.Own[1:] {
		attackers += int32(own)
	}
	return outcome[arenaState]{o.Prob, arenaState{o.Next, s.memories}, int32(o.Own[0]), int32(o.Others[0]), attackers}
}

func (r *arenaRules) space() ([]string, []int32) {
	names, high := r.Space()
	for i, o := range r.opponents {
		if o.memories > 0 {
			names, high = append(names, fmt.Sprintf("memory_%d", r.free+i)), append(high, int32(o.memories))
		}
	}
	return names, high
}

func (r *arenaRules) vector(dst []int32, s arenaState) []int32 {
	dst = r.Vector(dst, &s.blocks)
	for i := range r.opponents {
		if r.opponents[i].memories > 0 {
			dst = append(dst, int32(s.memories[i]))
		}
	}
	return dst
}

func (r *arenaRules) stateOf(vector []int32) arenaState {
	s, rest := arenaState{blocks: r.StateOf(vector[:r.width])}, vector[r.width:]
	for i := range r.opponents {
		if r.opponents[i].memories > 0 {
			s.memories[i], rest = int16(rest[0]), rest[1:]
		}
	}
	return s
}

var arenaTies = map[mining.Fork]string{
	mining.TieAliceHenry: "Alice is in a tie of two",
	mining.TieBobHenry:   "others are tied",
	mining.TieOfThree:    "Alice is in a tie of three or more",
}

// seatLetters skips H, which is Henry's.
const seatLetters = "ABCDEFGI"

func (r *arenaRules) draw(s arenaState, full bool) Picture {
	p := drawObservation(r.observe(s), "?", arenaTies)
	if !full {
		return p
	}
	seats, public := r.Chains(&s.blocks)
	p.Chains = []Chain{arenaChain("Alice", "A", seats[0])}
	for _, tip := range public {
		p.Chains = append(p.Chains, arenaChain("public", "", tip))
	}
	for seat := 1; seat < len(seats); seat++ {
		letter := seatLetters[seat : seat+1]
		p.Chains = append(p.Chains, arenaChain("seat "+letter, letter, seats[seat]))
	}
	return p
}

// arenaChain converts one of the arena's chains, in which Henry is a dot and a hidden block is in lower case.
func arenaChain(name, owner, blocks string) Chain {
	miners, hidden := []byte(blocks), 0
	for i, block := range miners {
		switch {
		case block == '.':
			miners[i] = 'H'
		case block >= 'a':
			miners[i] = seatLetters[block-'a']
			hidden++
		default:
			miners[i] = seatLetters[block-'A']
		}
	}
	return Chain{name, owner, string(miners), hidden}
}
