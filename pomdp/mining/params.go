package mining

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/internal/files"
)

// The largest games that can be played. [Compile] has a limit of its own.
const (
	MaxCap     = 200
	MaxHorizon = 1000
)

// Params define a game. Start from [Default], and call [Params.Validate] before
// playing by the rules directly.
type Params struct {
	Alice float64 `json:"alice"` // her hash power: the paper's α1
	Bob   float64 `json:"bob"`   // his: α2. Henry has the rest

	// The share of uninvolved power that picks Alice's (Bob's) branch in a tie with Henry: γ1, γ2.
	Gamma1 float64 `json:"gamma1"`
	Gamma2 float64 `json:"gamma2"`

	// The share of Henry's power that picks Alice's (Bob's) branch in a three-way tie: θ1, θ2.
	Theta1 float64 `json:"theta1"`
	Theta2 float64 `json:"theta2"`

	Cap     int     `json:"cap"`     // the most unpublished blocks that an attacker may hold: N
	Horizon int     `json:"horizon"` // the public length at which Alice must stop trailing: H. 0 means Cap + 1
	P       float64 `json:"p"`       // the chance that a slot holds a block
}

// Default returns the game that every unnamed parameter is taken from.
func Default() Params {
	return Params{Alice: 0.3, Bob: 0.3, Gamma1: 0.5, Gamma2: 0.5, Theta1: 1.0 / 3, Theta2: 1.0 / 3, Cap: 3, P: 0.9}
}

// rounding is the slack for sums of typed shares: 0.7 + 0.3 must count as 1.
const rounding = 1e-12

// Validate returns an error that names the first parameter out of range.
func (p Params) Validate() error {
	for _, share := range p.shares() {
		if math.IsNaN(share.value) || share.value < 0 || share.value > 1 {
			return fmt.Errorf("%s is %v: it must be a share from 0 to 1", share.name, share.value)
		}
	}
	switch {
	case p.Alice == 0:
		return fmt.Errorf("alice is 0: she needs some hash power, such as %v", Default().Alice)
	case p.henry() < rounding:
		return fmt.Errorf("alice (%v) and bob (%v) leave no power for honest miners: their sum must be below 1", p.Alice, p.Bob)
	case p.Theta1+p.Theta2 > 1+rounding:
		return fmt.Errorf("theta1 (%v) and theta2 (%v) share out more than all of Henry's power: their sum must be at most 1", p.Theta1, p.Theta2)
	case p.P == 0:
		return fmt.Errorf("p is 0, so no block would ever be mined: it must be above 0, such as %v", Default().P)
	case p.Cap < 1 || p.Cap > MaxCap:
		return fmt.Errorf("cap is %d: it must be from 1 to %d", p.Cap, MaxCap)
	case p.horizon() < 2 || p.horizon() > MaxHorizon:
		return fmt.Errorf("horizon is %d: it must be from 2 to %d", p.Horizon, MaxHorizon)
	}
	return nil
}

// Explicit returns the same game with its horizon spelled out, as files and results give it.
func (p Params) Explicit() Params {
	p.Horizon = p.horizon()
	return p
}

// Match returns an error that names a parameter in which two games differ.
// Shares match to nine decimals, so that 1/3 survives being written down.
func (p Params) Match(other Params) error {
	theirs := other.all()
	for i, ours := range p.all() {
		if math.Abs(ours.value-theirs[i].value) > 1e-9 {
			return fmt.Errorf("%s is %v, not %v", ours.name, ours.value, theirs[i].value)
		}
	}
	return nil
}

// String lists the parameters, leaving out tie shares that have their default.
func (p Params) String() string {
	text := fmt.Sprintf("alice %.6g, bob %.6g, cap %d, horizon %d, p %.6g", p.Alice, p.Bob, p.Cap, p.horizon(), p.P)
	if d := Default(); p.Gamma1 != d.Gamma1 || p.Gamma2 != d.Gamma2 || p.Theta1 != d.Theta1 || p.Theta2 != d.Theta2 {
		text += fmt.Sprintf(", gamma %.6g and %.6g, theta %.6g and %.6g", p.Gamma1, p.Gamma2, p.Theta1, p.Theta2)
	}
	return text
}

// UnmarshalJSON gives missing keys their default, and refuses unknown ones and null.
func (p *Params) UnmarshalJSON(text []byte) error {
	type plain Params
	*p = Default()
	if err := files.DecodeStrictly(text, (*plain)(p)); err != nil {
		return err
	}
	if bytes.Contains(text, []byte("null")) { // the rest is known keys and numbers
		return errors.New("a parameter of the game is null: give a number, or leave it out for its default")
	}
	return nil
}

// Actions returns the size of the action space: adopt, and publish 0 to Cap blocks.
func (p Params) Actions() int { return p.Cap + 2 }

func (p *Params) henry() float64 { return 1 - p.Alice - p.Bob }

func (p *Params) horizon() int {
	if p.Horizon == 0 {
		return p.Cap + 1
	}
	return p.Horizon
}

// beta is the share of Henry's power that picks Alice's branch in her tie with Bob: β1.
func (p *Params) beta() float64 {
	if p.Gamma1+p.Gamma2 == 0 {
		return 0.5
	}
	return p.Gamma1 / (p.Gamma1 + p.Gamma2)
}

type parameter struct {
	name  string
	value float64
}

func (p *Params) shares() []parameter {
	return []parameter{
		{"alice", p.Alice}, {"bob", p.Bob}, {"gamma1", p.Gamma1}, {"gamma2", p.Gamma2},
		{"theta1", p.Theta1}, {"theta2", p.Theta2}, {"p", p.P},
	}
}

func (p *Params) all() []parameter {
	return append(p.shares(), parameter{"cap", float64(p.Cap)}, parameter{"horizon", float64(p.horizon())})
}
