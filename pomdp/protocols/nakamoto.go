package protocols

import (
	"context"

	"github.com/forkgym/forkgym/pomdp/rules"
)

// race is the state of Nakamoto's protocol, as in Sapirshtein, Sompolinsky and Zohar,
// "Optimal Selfish Mining Strategies in Bitcoin" (arXiv 1507.06183).
type race struct {
	a, h int // the lengths of her branch and of the public one, since they parted
	fork fork
}

type fork uint8

const (
	quiet     fork = iota
	justFound      // Henry found the last block, so she can still match it
	tied           // she has matched the public branch
)

func nakamoto(ctx context.Context, name string, p Params) (*rules.Table, error) {
	return longestChain{Params: p}.define(ctx, name)
}

func uniformTies(ctx context.Context, name string, p Params) (*rules.Table, error) {
	p.Gamma1 = 0.5
	return longestChain{Params: p, matchesLate: true}.define(ctx, name)
}

// longestChain is the rule that miners follow the longest branch.
type longestChain struct {
	Params
	matchesLate bool // miners do not care which branch of a tie they saw first
}

func (c longestChain) define(ctx context.Context, name string) (*rules.Table, error) {
	return define(ctx, c.Params, rules.Definition[race]{Name: name, Step: c.step, Observe: race.observe, Names: []string{"a", "h", "fork"}})
}

func (s race) observe() []int32 { return []int32{int32(s.a), int32(s.h), int32(s.fork)} }

func (c longestChain) step(s race, action int) []rules.Outcome[race] {
	replaceable := c.Finality == 0 || s.h <= c.Finality
	inTime := s.fork == justFound || c.matchesLate && s.fork != tied
	switch {
	case action == wait:
		return c.mine(s, rules.Facts{})
	case action == override && replaceable && s.a > s.h:
		return c.mine(race{a: s.a - s.h - 1}, rules.Facts{Own: float64(s.h + 1), Reorg: s.h})
	case action == match && replaceable && inTime && s.a >= s.h && s.h > 0:
		return c.mine(race{s.a, s.h, tied}, rules.Facts{})
	case action == adopt:
		return c.mine(race{}, rules.Facts{Others: float64(s.h)})
	}
	return nil
}

// mine lists where the next block may land, after an action that settled something.
func (c longestChain) mine(s race, settled rules.Facts) []rules.Outcome[race] {
	then := func(prob float64, next race) rules.Outcome[race] {
		return rules.Outcome[race]{Prob: prob, Next: next, Own: settled.Own, Others: settled.Others, Reorg: settled.Reorg}
	}
	onHers := c.Gamma1
	if s.fork != tied {
		s.fork, onHers = quiet, 0
	}
	henry := (1 - c.Alice) * (1 - c.Stale)
	return []rules.Outcome[race]{
		then(c.Alice, race{s.a + 1, s.h, s.fork}),
		then(henry*(1-onHers), race{s.a, s.h + 1, justFound}),
		{Prob: henry * onHers, Next: race{s.a - s.h, 1, justFound}, Own: float64(s.h), Reorg: s.h},
		then((1-c.Alice)*c.Stale, s),
	}
}
