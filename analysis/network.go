package analysis

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/env/blocktree"
)

// Network is Henry and some attackers, who all play basic selfish mining.
type Network struct {
	Power []float64 // each attacker's share of the hash power. Henry has the rest
	Cap   int       // the most blocks that an attacker hides, or [blocktree.NoCap]: the paper's N
	Ties  blocktree.Ties
}

// NewNetwork returns the network with a cap, some attackers' powers and even ties.
func NewNetwork(limit int, power ...float64) Network {
	return Network{Power: power, Cap: limit, Ties: blocktree.EvenTies()}
}

// Validate returns an error that names the first setting out of range.
func (n Network) Validate() error {
	if err := n.config().Validate(); err != nil {
		return err
	}
	switch strongest := slices.Max(n.Power); {
	case n.Cap < 1:
		return fmt.Errorf("cap is %d: it must be at least 1, or none", n.Cap)
	case n.Cap == blocktree.NoCap && strongest >= n.henry()-negligible:
		return fmt.Errorf("an attacker with power %.6g, against the honest miners' %.6g, may hide blocks for ever: set a cap", strongest, n.henry())
	}
	return nil
}

func (n Network) config() blocktree.Config {
	config := blocktree.Config{Ties: n.Ties}
	for _, power := range n.Power {
		config.Attackers = append(config.Attackers, blocktree.Attacker{Power: power, Strategy: blocktree.Selfish{Cap: n.Cap}})
	}
	return config
}

func (n Network) henry() float64 { return 1 - floats.Sum(n.Power) }

// powers lists all miners' powers, with Henry's last.
func (n Network) powers() []float64 { return append(slices.Clip(n.Power), n.henry()) }

// pair returns the powers in a network of one or two attackers.
func (n Network) pair() (alice, bob, henry float64) {
	return n.Power[0], floats.Sum(n.Power[1:]), n.henry()
}

// lone reports whether the first attacker has no rival.
func (n Network) lone() bool { return len(n.Power) == 1 || len(n.Power) == 2 && n.Power[1] == 0 }

// The sizes of a sample.
const (
	DefaultBlocks = 1 << 26
	minBlocks     = 1 << 15
	maxBlocks     = 1 << 40
)

// Settings say how to simulate. The zero value simulates only where it must.
type Settings struct {
	Simulate bool  // even where there is an exact answer
	Blocks   int64 // about how many to mine; 0 means DefaultBlocks
	Seed     uint64

	// Progress, if not nil, is told how far the work is. Goroutines may call it side by side.
	Progress func(done, total int)
}

// Validate returns an error if the sample is too small for an interval, or too large to finish.
func (s Settings) Validate() error {
	if blocks := s.blocks(); blocks < minBlocks || blocks > maxBlocks {
		return fmt.Errorf("blocks is %d: it must be from %d to %d", s.Blocks, minBlocks, int64(maxBlocks))
	}
	return nil
}

func (s Settings) blocks() int64 {
	if s.Blocks == 0 {
		return DefaultBlocks
	}
	return s.Blocks
}

func (s Settings) report(done, total int) {
	if s.Progress != nil {
		s.Progress(done, total)
	}
}
