package env

import (
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// player holds the state of each lane of a batch, and moves it: by the rules, or on their table.
// Both spend one draw on a slot, and give the same trajectory.
type player interface {
	// begin puts a lane at a start, and shows it. It spends a draw only if there are several.
	begin(b *Batch, lane int)
	// play moves the lanes that are playing by one slot, and writes what they show.
	play(b *Batch, actions []int32)

	vector(dst []int32, lane int) []int32
	number(game compiled, lane int) int32
}

// compiled is a game whose states have numbers.
type compiled interface {
	Number(vector []int32) (int32, bool)
}

type rulesPlayer[S comparable] struct {
	engine[S]
	first  []outcome[S]
	states []S
	room   []int32
}

func (e engine[S]) newPlayer(game Game, lanes int) player {
	if lanes >= tableLanes {
		if t := tableOf(game, e.tabulate); t != nil {
			return newTablePlayer(t, lanes)
		}
	}
	return &rulesPlayer[S]{engine: e, first: e.starts(), states: make([]S, lanes)}
}

func (p *rulesPlayer[S]) begin(b *Batch, lane int) {
	p.states[lane] = pick(p.first, startDraw(&b.lanes[lane].random, len(p.first))).next
	b.steps.show(lane, &p.seat, p.observe(p.states[lane]))
}

func startDraw(stream *random.Stream, starts int) float64 {
	if starts == 1 {
		return 0
	}
	return stream.Float64()
}

func (p *rulesPlayer[S]) play(b *Batch, actions []int32) {
	for i, asked := range actions {
		if b.playing(i) {
			played := p.seat.Coerce(mining.ObservationOf(b.steps.Observation(i)), int(asked))
			o := p.seatRules.play(p.states[i], played, b.lanes[i].random.Float64())
			p.states[i] = o.next
			b.steps.record(i, b.config.Rho, asked, new(inBlocks(played, o.own, o.others)))
			b.steps.show(i, &p.seat, p.observe(o.next))
		}
	}
}

func (p *rulesPlayer[S]) vector(dst []int32, lane int) []int32 {
	return p.seatRules.vector(dst, p.states[lane])
}

func (p *rulesPlayer[S]) number(game compiled, lane int) int32 {
	p.room = p.vector(p.room[:0], lane)
	state, _ := game.Number(p.room)
	return state
}

type tablePlayer struct {
	*table
	landed []landing // by lane: where its last slot ended
}

func newTablePlayer(t *table, lanes int) *tablePlayer { return &tablePlayer{t, make([]landing, lanes)} }

func (p *tablePlayer) begin(b *Batch, lane int) {
	draw := startDraw(&b.lanes[lane].random, len(p.odds[p.start.odds]))
	p.landed[lane] = p.land(p.start, uint64(draw*(1<<drawBits)))
	p.show(&b.steps, lane, p.landed[lane:lane+1])
}

// play is the hot path. The first loop is short, so that the processor waits for many lanes' rows at once.
func (p *tablePlayer) play(b *Batch, actions []int32) {
	lanes, landed, size := b.lanes[:len(actions)], p.landed[:len(actions)], p.actions
	for i, asked := range actions {
		if l := &lanes[i]; b.clock < l.end {
			landed[i] = p.land(p.moves[int(landed[i].state)*size+int(asked)], l.random.Uint64()>>(64-drawBits))
		}
	}
	p.report(b, actions)
}

// report writes what the lanes show where they have landed. It is [Steps.record] for all
// lanes, with the arrays cut to one length, which spares the compiler's checks in the loop.
func (p *tablePlayer) report(b *Batch, actions []int32) {
	s, n, rho, yields := &b.steps, len(actions), b.config.Rho, p.yields
	landed, played, coerced, own, others, facts, rewards := p.landed[:n], s.Played[:n], s.Coerced[:n], s.Own[:n], s.Others[:n], s.Facts[:n], s.Rewards[:n]
	for i, asked := range actions { // a lane that sat this slot out is blanked later
		y := &yields[landed[i].yield]
		played[i], coerced[i], own[i], others[i], facts[i], rewards[i] = y.played, y.played != asked, y.own, y.others, y.facts, y.reward(rho)
	}
	p.show(s, 0, landed)
}

// show writes the observations and the masks of the lanes from the first on.
// Copies of a fixed, short size are single instructions, where others are calls.
func (p *tablePlayer) show(steps *Steps, first int, landed []landing) {
	observations, width, shown, stride := p.observations, p.width, steps.Observations[first*steps.width:], steps.width
	for i, l := range landed {
		if from, to := observations[int(l.seen)*width:], shown[i*stride:]; width == mining.ObservationSize {
			to[4], *(*[4]int32)(to) = from[4], [4]int32(from)
		} else {
			copy(to[:width], from)
		}
	}
	const short = 16
	masks, actions, legal := p.masks, p.actions, steps.Masks[first*p.actions:][:len(landed)*p.actions]
	for i, l := range landed {
		if from, to := masks[int(l.seen)*actions:], legal[i*actions:]; actions <= short && len(from) >= short && len(to) >= short {
			*(*[short]bool)(to) = [short]bool(from) // the next lanes write over what is too much
		} else {
			copy(to[:actions], from)
		}
	}
}

func (p *tablePlayer) vector(dst []int32, lane int) []int32 {
	return p.stateVector(dst, p.landed[lane].state)
}

func (p *tablePlayer) number(_ compiled, lane int) int32 { return p.landed[lane].state }
