package protocols

import (
	"context"

	"github.com/forkgym/forkgym/pomdp/rules"
)

// scales is the state of the protocol of Zhang and Preneel, "Publish or Perish" (CT-RSA 2017).
//
// A block is in time if it is published no later than the public block of its height. It then weighs 1,
// or 2 if it names an uncle: an in-time rival of its parent. A late block weighs nothing.
// Miners follow the heavier chain, unless the other is much longer.
type scales struct {
	a, h   int  // the lengths of her branch and of the public one, since they parted
	shown  int  // how many of her blocks are published
	behind int  // the public chain's weight, less that of her published blocks
	fresh  bool // Henry found the last block, so hers of height h can still be in time
	uncle  bool // her lowest hidden block that can be in time names an uncle
	rival  bool // she has published a block of height h in time, which Henry's next block will name
}

type heaviestChain struct{ Params }

func publishOrPerish(ctx context.Context, name string, p Params) (*rules.Table, error) {
	return define(ctx, p, rules.Definition[scales]{
		Name: name, Step: heaviestChain{p}.step, Observe: scales.observe,
		Names: []string{"a", "h", "shown", "behind", "fresh", "uncle", "rival"},
	})
}

func (s scales) observe() []int32 {
	return []int32{int32(s.a), int32(s.h), int32(s.shown), int32(s.behind), bit(s.fresh), bit(s.uncle), bit(s.rival)}
}

func (c heaviestChain) step(s scales, action int) []rules.Outcome[scales] {
	switch action {
	case wait:
		return c.mine(s, rules.Facts{})
	case adopt:
		return c.mine(scales{}, rules.Facts{Others: float64(s.h)})
	}
	for s.shown < s.a {
		s.publish()
		wins := s.behind < 0 || s.shown-s.h >= c.Lead
		if action == override && wins {
			return c.mine(scales{a: s.a - s.shown}, rules.Facts{Own: float64(s.shown), Reorg: s.h})
		}
		if action == match && !wins && s.behind == 0 {
			return c.mine(s, rules.Facts{})
		}
	}
	return nil
}

// publish shows her oldest hidden block.
func (s *scales) publish() {
	s.shown++
	lowestInTime := s.h + 1
	if s.fresh {
		lowestInTime = s.h
	}
	if s.shown < lowestInTime {
		return
	}
	s.behind--
	if s.shown == lowestInTime && s.uncle {
		s.behind--
		s.uncle = false
	}
	s.rival = s.rival || s.shown == s.h
}

// mine lists where the next block may land, after an action that settled something.
func (c heaviestChain) mine(s scales, settled rules.Facts) []rules.Outcome[scales] {
	then := func(prob float64, next scales) rules.Outcome[scales] {
		return rules.Outcome[scales]{Prob: prob, Next: next, Own: settled.Own, Others: settled.Others, Reorg: settled.Reorg}
	}
	henry := 1 - c.Alice
	if s.behind > 0 || s.shown == 0 {
		return []rules.Outcome[scales]{then(c.Alice, s.aliceMines()), then(henry, s.henryMines())}
	}
	// Equal weights split the miners evenly. On her chain, his block names an uncle if the two were equally long.
	onHers := scales{a: s.a - s.shown, h: 1, fresh: true, behind: 1 + int(bit(s.shown == s.h))}
	return []rules.Outcome[scales]{
		then(c.Alice, s.aliceMines()),
		then(henry/2, s.henryMines()),
		{Prob: henry / 2, Next: onHers, Own: float64(s.shown), Reorg: s.h},
	}
}

func (s scales) aliceMines() scales {
	s.uncle = s.a == s.h && s.h > 0 || s.uncle && !s.fresh
	s.fresh = false
	s.a++
	return s
}

func (s scales) henryMines() scales {
	s.behind += 1 + int(bit(s.rival))
	s.rival = s.shown > s.h
	s.uncle = s.uncle && !s.fresh
	s.fresh = true
	s.h++
	return s
}
