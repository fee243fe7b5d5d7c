package memoryless

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

// softTable is a table that draws its actions. It keeps running estimates of
// where it spends its time and what states are worth to it, which follow the
// table closely because that changes little from step to step.
type softTable struct {
	model   *pomdp.Model
	example []int32 // a state of each observation

	// By observation and choice.
	logits, probs, advantages [][]float64

	rho     float64   // its revenue
	shares  []float64 // of the steps, by state
	arrived []float64 // flow into each state that is yet to be passed on
	values  []float64 // relative values at rho, by state
}

func newSoftTable(m *pomdp.Model, full *vi.Solution) *softTable {
	t := &softTable{
		model: m, rho: full.Lower, values: slices.Clone(full.Values),
		shares: make([]float64, m.States()), arrived: make([]float64, m.States()),
	}
	for s, o := range m.Observation {
		if int(o) == len(t.example) {
			row := func() []float64 { return make([]float64, len(m.Choices[s])) }
			t.example = append(t.example, int32(s))
			t.logits, t.probs, t.advantages = append(t.logits, row()), append(t.probs, row()), append(t.advantages, row())
		}
	}
	for _, start := range m.Start {
		t.arrived[start.State] = start.Prob
	}
	return t
}

// climb takes one natural-gradient step: each logit rises by its action's mean
// advantage over the states behind the observation. A share of the actions is
// drawn evenly, so that the table also learns what to do where it does not go yet.
func (t *softTable) climb(explore float64) {
	for o, logits := range t.logits {
		total := floats.LogSumExp(logits)
		for k, logit := range logits {
			logits[k] = max(logit-total, -20) // an action that was written off can still come back
			t.probs[o][k] = (1-explore)*math.Exp(logit-total) + explore/float64(len(logits))
		}
	}
	t.flow()
	t.backUp()
	weights := make([]float64, len(t.logits))
	for s, o := range t.model.Observation {
		weights[o] += t.shares[s]
	}
	for o, weight := range weights {
		if weight > 0 {
			floats.AddScaled(t.logits[o], climbRate/weight, t.advantages[o])
		}
	}
}

// flow is a Gauss–Seidel sweep for the shares, and updates the revenue from them.
func (t *softTable) flow() {
	var own, others float64
	for s, choices := range t.model.Choices {
		probs := t.probs[t.model.Observation[s]]
		leave := t.leave(s)
		share := t.arrived[s] / leave
		for k := range choices {
			c, weight := &choices[k], share*probs[k]
			own, others = own+weight*c.Own, others+weight*c.Others
			for _, next := range c.Next {
				t.arrived[next.State] += weight * next.Prob
			}
		}
		t.shares[s], t.arrived[s] = share, 0
	}
	t.rho = own / (own + others)
}

// backUp is a Gauss–Seidel sweep for the values, and sums the advantages, weighted by the shares.
func (t *softTable) backUp() {
	for _, row := range t.advantages {
		clear(row)
	}
	for s := len(t.values) - 1; s >= 0; s-- {
		o, choices := t.model.Observation[s], t.model.Choices[s]
		var mean float64
		for k := range choices {
			advantage := choices[k].Reward(t.rho) + choices[k].Expect(t.values) - t.values[s]
			t.advantages[o][k] += t.shares[s] * advantage
			mean += t.probs[o][k] * advantage
		}
		t.values[s] += mean / t.leave(s)
	}
	floats.AddConst(-t.values[0], t.values)
}

// leave returns the chance of moving on from a state. Dividing by it skips idle steps.
func (t *softTable) leave(s int) float64 {
	probs, choices := t.probs[t.model.Observation[s]], t.model.Choices[s]
	var leave float64
	for k := range choices {
		for _, next := range choices[k].Next {
			if int(next.State) != s {
				leave += probs[k] * next.Prob
			}
		}
	}
	if leave == 0 {
		return 1 // there is nowhere to skip to
	}
	return leave
}

// round returns the likeliest action at each observation.
func (t *softTable) round() []int32 {
	table := make([]int32, len(t.logits))
	for o, logits := range t.logits {
		table[o] = int32(t.model.Choices[t.example[o]][floats.MaxIdx(logits)].Action)
	}
	return table
}
