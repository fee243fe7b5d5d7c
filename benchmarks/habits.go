package benchmarks

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/forkgym/forkgym/pomdp"
)

// habits count how often a sample took each action in each state. Goroutines may share them.
//
// They check a sample of a user's rules, where no parameter says how long play takes to forget its start.
// A policy that draws its actions by these counts spends its long run as the sample spent its slots, unless those were too few.
type habits struct {
	model  *pomdp.Model
	counts []atomic.Int64
}

func newHabits(model *pomdp.Model) *habits {
	return &habits{model, make([]atomic.Int64, model.States()*model.Actions)}
}

func (h *habits) count(state int32, action int) *atomic.Int64 {
	return &h.counts[int(state)*h.model.Actions+action]
}

// bearOut reports whether their long run, from where the sample was, has its revenue.
// In states that it never met, they take the best action.
func (h *habits) bearOut(revenue, stderr float64, best []int32) bool {
	const errorsApart, rounding = 4, 1e-8
	mixed := *h.model
	mixed.Start, mixed.Choices = nil, make([][]pomdp.Choice, len(best))
	var slots float64
	for state := range int32(len(best)) {
		choice, visits := h.mix(state, int(best[state]))
		mixed.Choices[state], mixed.Start = []pomdp.Choice{choice}, append(mixed.Start, pomdp.Transition{State: state, Prob: visits})
		slots += visits
	}
	for i := range mixed.Start {
		mixed.Start[i].Prob /= slots
	}
	longRun, err := mixed.Evaluate(context.Background(), pomdp.ByState(best))
	if err != nil {
		return false // the chain is too slow even to solve
	}
	return math.Abs(longRun.Revenue()-revenue) <= errorsApart*stderr+rounding*max(math.Abs(revenue), 1)
}

// mix returns a state's choices as one, in their proportions, under the name of the best action.
func (h *habits) mix(state int32, best int) (mix pomdp.Choice, visits float64) {
	choices := h.model.Choices[state]
	for _, c := range choices {
		visits += float64(h.count(state, c.Action).Load())
	}
	if visits == 0 {
		return choices[h.model.Choice(state, best)], 0
	}
	mix.Action = best
	for _, c := range choices {
		share := float64(h.count(state, c.Action).Load()) / visits
		mix.Own, mix.Others = mix.Own+share*c.Own, mix.Others+share*c.Others
		for _, t := range c.Next {
			mix.Next = append(mix.Next, pomdp.Transition{State: t.State, Prob: share * t.Prob})
		}
	}
	return mix, visits
}
