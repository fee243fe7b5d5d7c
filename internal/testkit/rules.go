package testkit

import (
	"context"

	"github.com/forkgym/forkgym/pomdp/rules"
)

// TigerRules returns the problem of [Tiger] as a user defines it, with all rewards times a factor.
// She observes 0 after a door was opened, and else 1 plus where she heard it. The honest play listens.
func TigerRules(factor float64) *rules.Table {
	type outcomes = []rules.Outcome[TigerState]
	anew := func(reward float64) outcomes {
		return outcomes{{Next: TigerState{0, -1}, Prob: 0.5, Own: reward * factor}, {Next: TigerState{1, -1}, Prob: 0.5, Own: reward * factor}}
	}
	return Must(rules.Define(context.Background(), rules.Definition[TigerState]{
		Name: "tiger", Actions: []string{"listen", "left", "right"}, Names: []string{"heard"}, Start: anew(0),
		Observe: func(s TigerState) []int32 { return []int32{int32(s.Heard + 1)} },
		Honest:  func(TigerState) int { return Listen },
		Step: func(s TigerState, action int) outcomes {
			switch action {
			case Listen:
				return outcomes{{Next: TigerState{s.Door, s.Door}, Prob: 0.85, Own: -factor}, {Next: TigerState{s.Door, 1 - s.Door}, Prob: 0.15, Own: -factor}}
			case OpenLeft + s.Door:
				return anew(-100)
			}
			return anew(10)
		},
	}))
}
