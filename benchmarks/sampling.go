package benchmarks

import (
	"cmp"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/env"
)

// Sampling says how much is played to score an agent: one episode in each lane.
type Sampling struct {
	Lanes int    `json:"lanes"`
	Slots int    `json:"slots"`
	Seed  uint64 `json:"seed"`

	// WarmUp is how many of the slots are played but not scored. Revenue is a long-run
	// share, and the first slots, with no blocks open and nothing learnt, would bias it.
	// 0 means a 32nd of the slots, or what [Sampling.Fit] finds that the game needs.
	WarmUp int `json:"warm_up,omitempty"`
}

// Quick is the sample of `forkgym bench`, before it is fitted to a game.
func Quick(seed uint64) Sampling { return Sampling{Lanes: 64, Slots: 2048, Seed: seed} }

// Full is the sample of the leaderboard, before it is fitted to a game.
func Full(seed uint64) Sampling {
	return Sampling{Lanes: 1024, Slots: env.DefaultEpisodeLength, Seed: seed}
}

// Validate returns an error that names a size out of range.
func (s Sampling) Validate() error {
	switch {
	case s.Lanes < 2 || s.Lanes > env.MaxLanes:
		return fmt.Errorf("lanes is %d: it must be from 2, for a standard error, to %d", s.Lanes, env.MaxLanes)
	case s.Slots < 1:
		return fmt.Errorf("slots is %d: it must be at least 1", s.Slots)
	case s.WarmUp < 0 || s.WarmUp >= s.Slots:
		return fmt.Errorf("the warm-up is %d: it must be from 0 to below the %d slots", s.WarmUp, s.Slots)
	}
	return nil
}

const (
	// quickStart is the warm-up of the Quick sample. A game that settles within it needs no fitting.
	quickStart = 64

	// maxFitted bounds the slots of a fitted sample, over all its lanes: about a minute's work for a planner.
	maxFitted = 1 << 28
)

// Fit returns the sample that is played in a game. Scoring calls it, and a result holds its answer.
//
// A game may start slowly, because blocks are rare or regimes last long. There [Quick] and [Full] get
// the warm-up that the game needs, and then as many blocks as they would hold at p = 1/2. A sample of
// another size keeps its size, and gives up to half of its slots to the warm-up.
func (s Sampling) Fit(game env.Game) Sampling {
	need := settling(game)
	if s.WarmUp != 0 || need <= quickStart {
		return s
	}
	warmUp, most := max(need, s.warmUp()), s.Slots/2
	if s == Quick(s.Seed) || s == Full(s.Seed) {
		scored := math.Ceil(float64(s.Slots-s.warmUp()) * max(0.5/game.Seat.P, 1))
		s.Slots = int(min(float64(warmUp)+scored, float64(maxFitted/s.Lanes)))
		most = s.Slots * 7 / 8
	}
	s.WarmUp = min(warmUp, most)
	return s
}

// settling returns how many slots it takes until play has forgotten its start: time for a few rounds as
// long as the cap allows, and for four draws of the regime, after which under 2 % of the lanes have had none.
func settling(game env.Game) int {
	blocks := float64(4 * max(game.Seat.Cap, 8))
	return int(min(math.Ceil(max(blocks/game.Seat.P, 4*game.Stay())), maxFitted))
}

func (s Sampling) warmUp() int { return cmp.Or(s.WarmUp, s.Slots/32) }
