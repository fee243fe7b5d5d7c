package blocktree

import (
	"errors"
	"fmt"
)

// MaxAttackers bounds the cost of a block, which every attacker has to answer.
const MaxAttackers = 100

// rounding is the slack for sums of typed shares: 0.7 + 0.3 must count as 1.
const rounding = 1e-12

// Config describes a network. Henry has the power that the attackers leave.
type Config struct {
	Attackers []Attacker
	Ties      Ties
}

// Attacker is a miner who may hide blocks.
type Attacker struct {
	Power    float64 // its share of all hash power: the paper's α
	Strategy Strategy
}

// Ties says where the miners go who have no branch of their own in a tie, for
// each of up to two attackers. With more attackers they split evenly, and the
// shares must be [EvenTies].
type Ties struct {
	// Gamma is the share that picks an attacker's branch in its tie with Henry:
	// γ. A tie of the two attackers splits Henry in the ratio of their gammas.
	Gamma [2]float64

	// Theta is the share of Henry's power that picks an attacker's branch in a three-way tie: θ.
	Theta [2]float64
}

// EvenTies returns the shares that favour no branch.
func EvenTies() Ties { return Ties{Gamma: [2]float64{0.5, 0.5}, Theta: [2]float64{1.0 / 3, 1.0 / 3}} }

// Validate returns an error that names the first setting out of range.
func (c Config) Validate() error {
	if n := len(c.Attackers); n < 1 || n > MaxAttackers {
		return fmt.Errorf("there are %d attackers: there must be from 1 to %d", n, MaxAttackers)
	}
	var total float64
	for i, a := range c.Attackers {
		if !isShare(a.Power) {
			return fmt.Errorf("the power of attacker %d is %v: it must be a share from 0 to 1", i+1, a.Power)
		} else if a.Strategy == nil {
			return fmt.Errorf("attacker %d has no strategy: give it one, such as Selfish", i+1)
		}
		total += a.Power
	}
	if total > 1-rounding {
		return fmt.Errorf("the attackers' powers sum to %.6g, which leaves none for honest miners: the sum must be below 1", total)
	}
	if len(c.Attackers) > 2 && c.Ties != EvenTies() {
		return errors.New("gamma and theta hold for up to two attackers: with more, ties split evenly, so leave them at 1/2 and 1/3")
	}
	return c.Ties.validate()
}

func (t Ties) validate() error {
	for i := range 2 {
		if !isShare(t.Gamma[i]) {
			return fmt.Errorf("gamma%d is %v: it must be a share from 0 to 1", i+1, t.Gamma[i])
		} else if !isShare(t.Theta[i]) {
			return fmt.Errorf("theta%d is %v: it must be a share from 0 to 1", i+1, t.Theta[i])
		}
	}
	if t.Theta[0]+t.Theta[1] > 1+rounding {
		return fmt.Errorf("theta1 (%v) and theta2 (%v) share out more than all of Henry's power: their sum must be at most 1", t.Theta[0], t.Theta[1])
	}
	return nil
}

// Beta returns the share of Henry's power that picks attacker 0 or 1 when the two tie: β.
func (t Ties) Beta(attacker int) float64 {
	if total := t.Gamma[0] + t.Gamma[1]; total > 0 {
		return t.Gamma[attacker] / total
	}
	return 0.5
}

// isShare is false for NaN too.
func isShare(x float64) bool { return x >= 0 && x <= 1 }
