package dqn

import (
	"slices"

	"github.com/forkgym/forkgym/internal/random"
)

// diary keeps the play of a run on a budget, which learns from each slot many times.
// Its observations and events have their numbers in the actor's catalog.
type diary struct {
	pages   []page // a ring, in which each round writes a page for each lane
	room    int    // the ring's length when it is full
	written int
	stream  random.Stream
}

// page is one lane's play in one round.
type page struct {
	traces      []float32 // at its start, as the networks last worked them out
	transitions []transition
	end         int32     // the observation where play stopped
	rho         float64   // of its rewards
	sequel      []float32 // the traces of the page on which its episode goes on, once there is one
}

// write adds a stretch that has just been played.
func (d *diary) write(s *stretch) {
	traces := len(s.traces) / s.lanes
	for lane := range s.lanes {
		p := page{traces: slices.Clone(s.traces[lane*traces:][:traces]), transitions: make([]transition, s.slots), end: s.ends[lane], rho: s.rho}
		for i := range p.transitions {
			p.transitions[i] = s.transitions[i*s.lanes+lane]
		}
		if !s.opens {
			d.pages[(d.written-s.lanes)%d.room].sequel = p.traces
		}
		if len(d.pages) < d.room {
			d.pages = append(d.pages, p)
		} else {
			d.pages[d.written%d.room] = p
		}
		d.written++
	}
}

// review replaces the lanes of the stretch that was last written by so many pages, drawn at random.
// It gives them the traces and values of the player's networks, and the rewards of the stretch's ρ.
func (d *diary) review(s *stretch, p *player, lanes int) {
	s.lanes, s.traces, s.last = lanes, s.traces[:0], s.last[:0]
	s.explore = 1 // so that all actions weigh alike: the networks may no longer prefer those that they did
	s.transitions = zeros(s.transitions, s.slots*lanes)
	traces := make([]float32, p.traces)
	for lane := range lanes {
		old := d.draw(s.slots)
		s.traces = append(s.traces, old.traces...)
		copy(traces, old.traces)
		for i, t := range old.transitions[:s.slots] {
			_, t.best = p.best(t.observation, traces, none)
			t.value = p.q(t.observation, t.action, traces)
			t.reward += float32(old.rho-s.rho) * t.settled
			s.transitions[i*lanes+lane] = t
			p.remember(traces, traces, t.event)
		}
		end := old.end
		if s.slots < len(old.transitions) {
			end = old.transitions[s.slots].observation
		} else {
			copy(old.sequel, traces)
		}
		_, value := p.best(end, traces, none)
		s.last = append(s.last, value)
	}
}

// draw returns a page of at least so many slots, half of the time from the newest sixteenth. An old policy
// met other hidden states behind the same observations, so its pages mislead as well as teach.
func (d *diary) draw(slots int) *page {
	for { // the newest are long enough
		x := d.stream.Float64()
		age := int(x * x * x * x * float64(len(d.pages)))
		if p := &d.pages[(d.written-1-age)%d.room]; len(p.transitions) >= slots {
			return p
		}
	}
}
