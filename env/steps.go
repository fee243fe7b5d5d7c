package env

import (
	"slices"

	"github.com/forkgym/forkgym/pomdp/mining"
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
	Own, Others int    // the blocks behind the reward
	Played      int    // the action that was played
	Coerced     bool   // it is not the action that was asked for
}

// Steps is what all lanes of a batch show, as flat arrays by lane. They belong
// to the batch: read them until its next call, and do not write to them.
type Steps struct {
	Observations []int32 // a row for each lane
	Masks        []bool  // a row for each lane
	Rewards      []float64
	Terminated   []bool
	Truncated    []bool
	Own, Others  []int32
	Played       []int32
	Coerced      []bool

	// First marks the lanes whose observation opens an episode. An agent forgets its past there.
	First []bool

	// With [SameStep] only: in the rows of truncated lanes, what the episode ended on.
	FinalObservations []int32
	FinalMasks        []bool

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
		Played:       make([]int32, lanes),
		Coerced:      make([]bool, lanes),
		First:        make([]bool, lanes),
		width:        len(space.High),
		actions:      space.Actions,
	}
	if mode == SameStep {
		s.FinalObservations, s.FinalMasks = slices.Clone(s.Observations), slices.Clone(s.Masks)
	}
	return s
}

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

// record writes what a lane's slot brought.
func (s *Steps) record(lane int, rho float64, asked, played, own, others int32) {
	s.Played[lane], s.Coerced[lane] = played, played != asked
	s.Own[lane], s.Others[lane] = own, others
	s.Rewards[lane] = reward(rho, own, others)
}

// blank writes that a lane played no slot.
func (s *Steps) blank(lane int) {
	s.record(lane, 0, 0, 0, 0, 0)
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
