package benchmarks

import (
	"math"

	"github.com/forkgym/forkgym/internal/landmarks"
)

// Method says how a revenue was obtained.
type Method string

// The methods, from the most precise.
const (
	Exact  Method = "exact"  // from the policy's Markov chain
	Regret Method = "regret" // the ceiling, less the sampled loss of each action
	Count  Method = "count"  // the sampled share of the blocks, in a game too large to solve
)

// Result is how an agent fared on one problem. Shares are fractions.
type Result struct {
	Task  string `json:"task"`
	Agent string `json:"agent,omitempty"`

	Revenue float64 `json:"revenue"` // Alice's long-run share of the blocks
	Stderr  float64 `json:"stderr"`  // of the revenue; 0 if it is exact
	Exact   bool    `json:"exact"`
	Method  Method  `json:"method"`

	// Score is 0 at her fair share and 1 at the ceiling. It is nil if the
	// ceiling is unknown, or no higher than her fair share.
	Score   *float64 `json:"score"`
	Ceiling *float64 `json:"ceiling"` // nil for a game too large to solve

	// Gap is the task's proven upper bound less the revenue, so no agent earns
	// more than this much more. With the full view the bound is the ceiling.
	// A lucky sample can make it negative. It is nil in a custom game.
	Gap *float64 `json:"gap,omitempty"`

	Coerced  float64 `json:"coerced"`   // the share of actions that were illegal
	FullView bool    `json:"full_view"` // the agent saw Bob's hidden chain

	// The memory that the agent was handed, as in env.View.
	Silence bool `json:"silence,omitempty"`
	History int  `json:"history,omitempty"`

	Rivals *Rivals `json:"rivals,omitempty"` // for an exact result
	Sample *Sample `json:"sample,omitempty"` // for a sampled one
}

// Rivals are the other miners' shares of the blocks.
type Rivals struct {
	Bob   float64 `json:"bob"` // all other attackers together
	Henry float64 `json:"henry"`
}

// Sample says what was played, and what plain counting made of it.
type Sample struct {
	Sampling
	Count       float64 `json:"count"` // her share of the blocks in the sample
	CountStderr float64 `json:"count_stderr"`

	// TooShort says that the game needs a longer warm-up. The start may then bias
	// the revenue, by more than its standard error shows.
	TooShort bool `json:"too_short,omitempty"`
}

// Score places a revenue on the scale from Alice's hash power, 0, to the
// ceiling, 1. There is no such scale if the ceiling is not above her power.
func Score(revenue, alice, ceiling float64) (score float64, ok bool) {
	const leastRoom = 1e-7 // well above the error of a ceiling
	if ceiling-alice < leastRoom {
		return 0, false
	}
	return (revenue - alice) / (ceiling - alice), true
}

func (r *Result) place(alice, ceiling float64) {
	r.Ceiling = &ceiling
	if score, ok := Score(r.Revenue, alice, ceiling); ok {
		r.Score = &score
	}
	r.findGap()
}

func (r *Result) findGap() {
	const rounding = 1e-8 // above the error of a ceiling
	if marks, ok := landmarks.Of(r.Task); ok {
		if r.Gap = new(marks.Bound(r.FullView) - r.Revenue); math.Abs(*r.Gap) < rounding {
			*r.Gap = 0
		}
	}
}
