package benchmarks

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/landmarks"
	"github.com/forkgym/forkgym/pomdp/rules"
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

	// Value is the figure of a defined game's goal. The standard error, the score,
	// the ceiling and the gap refer to it, and in other games to the revenue.
	Value *float64 `json:"value,omitempty"`

	Revenue float64 `json:"revenue"` // Alice's long-run share of the blocks; see [Result.Share]
	Stderr  float64 `json:"stderr"`  // 0 if the result is exact
	Exact   bool    `json:"exact"`
	Method  Method  `json:"method"`

	// Score is 0 at her fair share, or in a defined game at honest play, and 1 at the ceiling.
	// It is nil if either is unknown, or the ceiling is no higher.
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

	Rivals *Rivals `json:"rivals,omitempty"` // for an exact result, but not on a user's rules, which name no miners
	Sample *Sample `json:"sample,omitempty"` // for a sampled one

	Effects *rules.Effects `json:"effects,omitempty"` // in a defined game
}

// Figure returns what the result is judged by: its value, or else its revenue.
func (r Result) Figure() float64 { return *cmp.Or(r.Value, &r.Revenue) }

// Share returns the revenue, or nil in a game whose rewards are no shares.
func (r Result) Share() *float64 {
	if r.Effects != nil && r.Effects.Orphans == nil {
		return nil
	}
	return &r.Revenue
}

// Rivals are the other miners' shares of the blocks.
type Rivals struct {
	Bob   float64 `json:"bob"` // all other attackers together
	Henry float64 `json:"henry"`
}

// Sample says what was played, and what plain counting made of it.
type Sample struct {
	Sampling
	Count       float64 `json:"count"` // her share of the blocks in the sample, or the figure of another goal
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

// scale is the figures of a problem that score 0 and 1.
type scale struct {
	zero    *float64 // nil in rules without an honest play
	ceiling float64
}

func scaleOf(ctx context.Context, problem *baselines.Problem) (scale, error) {
	model, solution, err := problem.Ceiling(ctx)
	if err != nil {
		return scale{}, err
	}
	zero, err := problem.Zero(ctx)
	if errors.Is(err, baselines.ErrUnavailable) {
		return scale{nil, model.Scale * solution.Lower}, nil
	}
	return scale{&zero, model.Scale * solution.Lower}, err
}

// place sets the ceiling, the gap and the score.
func (r *Result) place(s scale) {
	r.Ceiling = &s.ceiling
	r.findGap()
	if s.zero == nil {
		return
	}
	unit := 1.0
	if r.Value != nil { // which may be of any size
		unit = cmp.Or(max(math.Abs(s.ceiling), math.Abs(*s.zero)), 1)
	}
	if score, ok := Score(r.Figure()/unit, *s.zero/unit, s.ceiling/unit); ok {
		r.Score = &score
	}
}

func (r *Result) findGap() {
	const rounding = 1e-8 // above the error of a ceiling
	if marks, ok := landmarks.Of(r.Task); ok {
		r.Gap = new(marks.Bound(r.FullView) - r.Figure())
		if math.Abs(*r.Gap) < rounding {
			*r.Gap = 0
		}
	}
}
