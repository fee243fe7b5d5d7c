package env

import (
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/pomdp/arena"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// arenaRules are the arena as seat 0, Alice, plays it, while the other seats follow their strategies.
type arenaRules struct {
	arena.Rules
	opponents []opponent
	width     int // of the arena's own full view

	actions []int
	all     []arena.Outcome
}

// arenaState is the blocks, and what each opponent remembers.
type arenaState struct {
	blocks   arena.State
	memories [arena.MaxSeats - 1]int16
}

func newArenaRules(game regime) rules[arenaState] {
	seat := game.seat
	r := &arenaRules{
		Rules:     arena.Rules{Powers: []float64{seat.Alice}, Cap: seat.Cap, Horizon: seat.Horizon, P: seat.P},
		opponents: game.opponents, actions: make([]int, 1+len(game.opponents)),
	}
	for _, o := range game.opponents {
		r.Powers = append(r.Powers, o.power)
	}
	names, _ := r.Space()
	r.width = len(names)
	return r
}

func (*arenaRules) starts() []outcome[arenaState] { return []outcome[arenaState]{{prob: 1}} }

func (r *arenaRules) observe(s arenaState) mining.Observation { return r.Observe(&s.blocks, 0) }

// choose returns every seat's action, and moves the opponents' memories on.
func (r *arenaRules) choose(s *arenaState, alice int) []int {
	r.actions[0] = alice
	for i := range r.opponents {
		r.actions[1+i], s.memories[i] = r.opponents[i].strategy(s.memories[i], r.Observe(&s.blocks, 1+i))
	}
	return r.actions
}

func (r *arenaRules) outcomes(dst []outcome[arenaState], s arenaState, action int) []outcome[arenaState] {
	r.all = r.Outcomes(r.all[:0], &s.blocks, r.choose(&s, action))
	for i := range r.all {
		dst = append(dst, s.after(&r.all[i]))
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
			names, high = append(names, fmt.Sprintf("memory%d", 1+i)), append(high, int32(o.memories))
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

func (r *arenaRules) draw(s arenaState, full bool) picture {
	p := drawObservation(r.observe(s), "?", arenaTies)
	if !full {
		return p
	}
	blocks := func(chain string) string {
		var text strings.Builder
		for _, block := range []byte(chain) {
			switch {
			case block == '.':
				text.WriteString("-[H]")
			case block >= 'a':
				fmt.Fprintf(&text, "-(%c)", seatLetters[block-'a'])
			default:
				fmt.Fprintf(&text, "-[%c]", seatLetters[block-'A'])
			}
		}
		return text.String()
	}
	seats, public := r.Chains(&s.blocks)
	p.chains = []chain{{"Alice", blocks(seats[0])}}
	for _, tip := range public {
		p.chains = append(p.chains, chain{"public", blocks(tip)})
	}
	for seat := 1; seat < len(seats); seat++ {
		p.chains = append(p.chains, chain{fmt.Sprintf("seat %c", seatLetters[seat]), blocks(seats[seat])})
	}
	return p
}
