package env

import (
	"math"
	"slices"

	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Step is what one game shows after a reset or a slot.
type Step struct {
	Observation []int32
	Reward      float64
	Terminated  bool // always false: the game never ends
	Truncated   bool // the episode has reached its length
	Info        Info
}

// Info is what a step tells beyond the usual four values.
type Info struct {
	Mask        []bool // which actions are legal now
	Own, Others int    // the blocks behind the reward: the whole part of those in Facts
	Facts       rules.Facts
	Played      int  // the action that was played
	Coerced     bool // it is not the action that was asked for
}

// Steps is what all lanes of a batch show, as flat arrays by lane. They belong
// to the batch: read them until its next call, and do not write to them.
type Steps struct {
	Observations []int32 // a row for each lane
	Masks        []bool  // a row for each lane
	Rewards      []float64
	Terminated   []bool
	Truncated    []bool
	Own, Others  []int32 // the whole part of those in Facts
	Facts        []rules.Facts
	Played       []int32
	Coerced      []bool

	// First marks the lanes whose observation opens an episode. An agent forgets its past there.
	First []bool

	// With [SameStep] only: in the rows of truncated lanes, what the episode ended on.
	FinalObservations []int32
	FinalMasks        []bool

	space          Space
	width, actions int
}

func newSteps(lanes int, space Space, mode Autoreset) Steps {
	s := Steps{
		Observations: make([]int32, lanes*len(space.High)),
		Masks:        make([]bool, lanes*space.Actions),
		Rewards:      make([]float64, lanes),
		Terminated:   make([]bool, lanes),
		Truncated:    make([]bool, lanes),
		Own:          make([]int32, lanes),
		Others:       make([]int32, lanes),
		Facts:        make([]rules.Facts, lanes),
		Played:       make([]int32, lanes),
		Coerced:      make([]bool, lanes),
		First:        make([]bool, lanes),
		space:        space,
		width:        len(space.High),
		actions:      space.Actions,
	}
	if mode == SameStep {
		s.FinalObservations, s.FinalMasks = slices.Clone(s.Observations), slices.Clone(s.Masks)
	}
	return s
}

// Space describes the observations and the actions.
func (s *Steps) Space() Space { return s.space }

// Observation returns a lane's row of Observations.
func (s *Steps) Observation(lane int) []int32 { return row(s.Observations, lane, s.width) }

// Mask returns a lane's row of Masks.
func (s *Steps) Mask(lane int) []bool { return row(s.Masks, lane, s.actions) }

// Lane returns a copy of all that one lane shows.
func (s *Steps) Lane(lane int) Step {
	return Step{
		Observation: slices.Clone(s.Observation(lane)),
		Reward:      s.Rewards[lane],
		Terminated:  s.Terminated[lane],
		Truncated:   s.Truncated[lane],
		Info: Info{
			Mask:    slices.Clone(s.Mask(lane)),
			Own:     int(s.Own[lane]),
			Others:  int(s.Others[lane]),
			Facts:   s.Facts[lane],
			Played:  int(s.Played[lane]),
			Coerced: s.Coerced[lane],
		},
	}
}

// show writes a lane's five integers and its mask.
func (s *Steps) show(lane int, game *mining.Params, o mining.Observation) {
	*(*[mining.ObservationSize]int32)(s.Observation(lane)) = o.Vector()
	fillMask(s.Mask(lane), game, o)
}

// yield is what a slot brings.
type yield struct {
	played, own, others int32
	facts               rules.Facts
	gain, rest          float64 // the goal's gain, and the rest of its total
}

var revenue = rules.Goal{Name: rules.Revenue}

func newYield(played int, f rules.Facts, goal rules.Goal) yield {
	whole := func(x float64) int32 { return int32(max(min(x, math.MaxInt32), math.MinInt32)) }
	gain, total := goal.Amounts(f)
	return yield{int32(played), whole(f.Own), whole(f.Others), f, gain, total - gain}
}

// inBlocks is newYield for whole blocks and the goal revenue, and quicker.
func inBlocks(played int, own, others int32) yield {
	f := rules.Facts{Own: float64(own), Others: float64(others)}
	return yield{int32(played), own, others, f, f.Own, f.Others}
}

// record writes what a lane's slot brought.
func (s *Steps) record(lane int, rho float64, asked int32, y *yield) {
	s.Played[lane], s.Coerced[lane] = y.played, y.played != asked
	s.Own[lane], s.Others[lane], s.Facts[lane] = y.own, y.others, y.facts
	s.Rewards[lane] = y.reward(rho)
}

// reward rounds each product, so that processors with a fused multiply-add give the same bits.
func (y *yield) reward(rho float64) float64 { return float64((1-rho)*y.gain) - float64(rho*y.rest) }

// blank writes that a lane played no slot.
func (s *Steps) blank(lane int) {
	s.record(lane, 0, 0, &yield{})
	s.Truncated[lane] = false
}

func (s *Steps) keepFinal(lane int) {
	copy(row(s.FinalObservations, lane, s.width), s.Observation(lane))
	copy(row(s.FinalMasks, lane, s.actions), s.Mask(lane))
}

func fillMask(mask []bool, game *mining.Params, o mining.Observation) {
	clear(mask)
	for action := range mining.Publish(o.Hidden) + 1 {
		mask[action] = game.Legal(o, action)
	}
}

func row[T any](flat []T, i, width int) []T { return flat[i*width:][:width:width] }
