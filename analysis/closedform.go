package analysis

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/env/blocktree"
)

// The formulas keep the paper's symbols and its order of terms, so that they
// can be read against it: a and b are the powers of an attacker and of its
// rival, and h is Henry's.

// closedForm returns the formula for the network, or nil.
func (n Network) closedForm() func() rates {
	switch few := len(n.Power) <= 2; {
	case n.Cap == 1:
		return func() rates { return n.powers() } // nobody hides anything
	case n.Cap == 2 && few:
		return n.capTwo
	case n.Cap == 2:
		return n.capTwoForMany
	case n.Cap == 4 && few:
		return n.capFour
	case n.Cap == blocktree.NoCap && n.lone():
		return n.eyalSirer
	}
	return nil
}

// capTwo is from section III-B.
func (n Network) capTwo() rates {
	a, b, h := n.pair()
	γ, θ := n.Ties.Gamma, n.Ties.Theta
	attacker := func(a, b, γ, θ float64) float64 {
		return 2*a*a*(1+h) + (b+h)*a*h*γ + a*b*h + 4*a*a*b*(1+h) + 2*a*b*h*h*θ
	}
	henry := a*h*h*(2-γ[0]) + 2*a*b*h*h*(2-θ[0]-θ[1]) + h + b*h*h*(2-γ[1]) + a*b*h*(2-γ[0]-γ[1])
	round := 1 + a + b + a*h + 2*a*b + b*h + 2*a*b*h // its mean number of blocks: 1/π000
	return rates{attacker(a, b, γ[0], θ[0]) / round, attacker(b, a, γ[1], θ[1]) / round, henry / round}
}

// capTwoForMany is from section III-C, with the sums over the 2^m sets of
// attackers who hold a block gathered by the size k of the set.
func (n Network) capTwoForMany() rates {
	h := n.henry()
	var valid rates
	for i, a := range n.Power {
		rivals := holdings(slices.Delete(slices.Clone(n.Power), i, i+1))
		var sum float64
		for size := 1; size <= len(n.Power); size++ {
			k := float64(size)
			sum += k*rivals[size-1]*(2*a*(1+h)+h*h/(k+1)) + rivals[size]*h*(1+k/(k+1))
		}
		valid = append(valid, a*sum)
	}

	all := holdings(n.Power)
	henry, round := h, 1.0
	for size := 1; size <= len(n.Power); size++ {
		k := float64(size)
		henry += h * (all[size]*h + (all[size]*h+all[size+1])/(k+1))
		round += all[size] * (1 + h) // after Henry's block, one more decides the tie
	}
	valid = append(valid, henry)
	floats.Scale(1/round, valid)
	return valid
}

// holdings returns for each k the chance that k blocks in a row come from k
// different attackers, up to the first k for which that is impossible.
func holdings(powers []float64) []float64 {
	chance := make([]float64, len(powers)+2)
	chance[0] = 1
	for i, a := range powers {
		for k := i + 1; k > 0; k-- {
			chance[k] += float64(k) * a * chance[k-1]
		}
	}
	return chance
}

// capFour is from appendix B.
func (n Network) capFour() rates {
	a, b, h := n.pair()
	γ, θ, β1, β2 := n.Ties.Gamma, n.Ties.Theta, n.Ties.Beta(0), n.Ties.Beta(1)
	h2, h3 := h*h, h*h*h
	attacker := func(a, b, γ, θ, β float64) float64 {
		a2, a3, a4 := squareToFourth(a)
		b2, b3, b4 := squareToFourth(b)
		return 4*a4*(1+h) + 3*a3*h2 + 16*a4*b + 4*a2*h +
			40*a4*b2*(1+2*b) + a*b*h*(1+γ+2*θ*h) +
			10*a2*b*h + 20*a3*b*h*(3*b+a) + 15*a3*b*h2 +
			4*a4*b2*h*(1+h) + 4*a4*b3*h2*(β+20) +
			5*a4*a*b3*h + 4*a4*b3*h*(b+21) + 3*a3*b4*h2*β +
			a*h2*γ + 12*a2*b2*h2*β + a2*b2*h3*β*(3*a+2*b) +
			6*a3*b3*h2*(10*h*β+1)
	}
	a2, a3, a4 := squareToFourth(a)
	b2, b3, b4 := squareToFourth(b)
	henry := a*h2*(2-γ[0]) + b*h2*(2-γ[1]) + a2*b3*h3*(2*β1+β2) +
		2*a*b*h2*(2-θ[0]-θ[1]) + a2*b2*h2*(6+4*a*b) +
		a3*b2*h3*(β1+2*β2) + a*b*h*(2-γ[0]-γ[1]) +
		a3*b3*h*(a+b) + a3*b4*h2*(2*β1+β2) + h +
		a4*b3*h2*(β1+2*β2) + 20*a3*b3*h3 + 2*a4*b4*h
	round := 1 + a + b + a*h + a2 + 2*b*a + b2 + a3 + b*h +
		3*b*a2 + 2*a*b*h + 3*a*b2 + b3 + a3*h +
		4*a3*b + 6*a2*b2 + 4*a*b3 + b3*h + 5*a3*b*h + 10*a3*b2 +
		6*a2*b2*h + 10*a2*b3 + 5*a*b3*h + a3*b2*h + 20*a3*b3 +
		a3*b2*h2 + 22*a3*b3*h + a4*b3*h + 20*a3*b3*h2 +
		a2*b3*h + a2*b3*h2 + a3*b4*h
	return rates{attacker(a, b, γ[0], θ[0], β1) / round, attacker(b, a, γ[1], θ[1], β2) / round, henry / round}
}

func squareToFourth(x float64) (x2, x3, x4 float64) { return x * x, x * x * x, x * x * x * x }

// eyalSirer follows from the state probabilities in their "Majority is not Enough".
func (n Network) eyalSirer() rates {
	a, _, h := n.pair()
	γ := n.Ties.Gamma[0]
	level := (1 - 2*a) / (1 - 4*a*a + 2*a*a*a) // nothing is hidden, and nothing tied
	tied := level * a * h
	return rates{a - tied*h*(1-γ), 0, level*h + tied*h*(2-γ)}
}
