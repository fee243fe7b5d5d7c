package benchmarks

import (
	"fmt"

	"github.com/forkgym/forkgym/env"
)

// Sampling says how much is played to score an agent: one episode in each lane.
type Sampling struct {
	Lanes int    `json:"lanes"`
	Slots int    `json:"slots"`
	Seed  uint64 `json:"seed"`
}

// Quick is the sample of `forkgym bench`.
func Quick(seed uint64) Sampling { return Sampling{Lanes: 64, Slots: 2048, Seed: seed} }

// Full is the sample of the leaderboard.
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
	}
	return nil
}

// warmUp is the number of slots that are played but not scored. Revenue is a
// long-run share, and the first slots, with no blocks open, would bias it.
func (s Sampling) warmUp() int { return s.Slots / 32 }
