package dqn

import (
	"math"

	"github.com/forkgym/forkgym/env"
)

// none is no action, observation or event.
const none = -1

// catalog numbers the observations and events that play meets. A million slots
// have a few thousand of each, so the networks are asked about each only once.
type catalog struct {
	keys   []key
	events []event
}

// player follows many lanes with the networks: where each stands, and what it remembers.
type player struct {
	*tables
	catalog
	masks        []bool // a row for each observation
	keyNumbers   map[key]int32
	eventNumbers map[event]int32

	// The slots met so far, chained by the observation and action that they start from.
	// Walking a chain is quicker than asking the two maps.
	chains []int32
	links  []link

	lanes      []position
	remembered []float32 // a row of traces for each lane
}

// link is a slot that ended on the observation with this key.
type link struct {
	key  key
	hash uint32 // of the key, which spares most comparisons of keys
	position
	next int32 // in its chain; 0 ends it
}

// position is a lane's observation and the event that led to it, by their numbers.
// At the start of an episode there is no event, and before the first there is no observation.
type position struct{ observation, event int32 }

func newPlayer(s shape, weights []float32, lanes int) *player {
	p := &player{
		tables: newTables(s, weights), keyNumbers: map[key]int32{}, eventNumbers: map[event]int32{}, links: make([]link, 1),
		lanes: make([]position, lanes), remembered: make([]float32, lanes*s.traces),
	}
	for lane := range p.lanes {
		p.lanes[lane].observation = none
	}
	return p
}

func (p *player) tracesOf(lane int) []float32 { return p.remembered[lane*p.traces:][:p.traces] }

func (p *player) mask(observation int32) []bool {
	return p.masks[int(observation)*p.actions:][:p.actions]
}

// see moves each lane on to what it shows after the action that was played, whoever chose it.
func (p *player) see(seen *env.Steps) {
	for lane := range p.lanes {
		observation := seen.Observation(lane)[:len(p.whole.high)]
		if seen.First[lane] || p.lanes[lane].observation == none {
			p.lanes[lane] = position{p.number(keyOf(observation), seen.Mask(lane)), none}
		} else {
			p.lanes[lane] = p.follow(p.lanes[lane].observation, seen.Played[lane], observation, seen.Mask(lane))
		}
	}
	p.extend(p.keys, p.events)
	for lane, at := range p.lanes {
		if traces := p.tracesOf(lane); at.event == none {
			clear(traces)
		} else {
			p.remember(traces, traces, at.event)
		}
	}
}

// follow returns the position after a slot.
func (p *player) follow(from, action int32, to []int32, mask []bool) position {
	var hash uint32
	for _, x := range to {
		hash = 31*hash + uint32(x)
	}
	chain := int(from)*p.actions + int(action)
	for i := p.chains[chain]; i != 0; i = p.links[i].next {
		if p.links[i].hash == hash && p.links[i].key.is(to) {
			return p.links[i].position
		}
	}
	observation, plain := p.number(keyOf(to), mask), entrySize*len(p.plain.high)
	e := event{p.keys[from][:plain], p.keys[observation][:plain], action}
	number, ok := p.eventNumbers[e]
	if !ok {
		number = int32(len(p.events))
		p.eventNumbers[e], p.events = number, append(p.events, e)
	}
	at := position{observation, number}
	p.links = append(p.links, link{p.keys[observation], hash, at, p.chains[chain]})
	p.chains[chain] = int32(len(p.links) - 1)
	return at
}

// number returns an observation's number, which is the next free one if it is new.
func (p *player) number(k key, mask []bool) int32 {
	number, ok := p.keyNumbers[k]
	if !ok {
		number = int32(len(p.keys))
		p.keyNumbers[k], p.keys, p.masks = number, append(p.keys, k), append(p.masks, mask...)
		p.chains = append(p.chains, make([]int32, p.actions)...)
	}
	return number
}

// refresh starts a new catalog, and so asks the networks anew. The lanes keep their traces.
func (p *player) refresh() {
	keys, masks := p.keys, p.masks
	p.catalog = catalog{make([]key, 0, len(p.keys)), make([]event, 0, len(p.events))}
	p.masks, p.chains, p.links = make([]bool, 0, len(masks)), p.chains[:0], p.links[:1]
	clear(p.keyNumbers)
	clear(p.eventNumbers)
	for lane, at := range p.lanes {
		p.lanes[lane].observation = p.number(keys[at.observation], masks[int(at.observation)*p.actions:][:p.actions])
	}
	p.revalue()
}

// revalue asks the networks anew about all of the catalog.
func (p *player) revalue() {
	p.clear()
	p.extend(p.keys, p.events)
}

// best returns the legal action of the highest value, the first among equals, and that value.
// It passes over the action except, unless no other is legal.
func (p *player) best(observation int32, traces []float32, except int32) (best int32, value float32) {
	best, value = max(except, 0), float32(math.Inf(-1))
	for action, legal := range p.mask(observation) {
		if legal && int32(action) != except {
			if q := p.q(observation, int32(action), traces); q > value {
				best, value = int32(action), q
			}
		}
	}
	return best, value
}
