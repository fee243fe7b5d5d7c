package analysis

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
)

// negligible is the gain below which an exact revenue counts as the fair share.
const negligible = 1e-10

// Method says how a revenue was obtained.
type Method string

// The methods, in the order in which they are tried.
const (
	ClosedForm  Method = "closed form"
	MarkovChain Method = "markov chain"
	Simulation  Method = "simulation"
)

// Revenue is how the miners fare in the long run. Its lists have Henry last.
type Revenue struct {
	Power  []float64 `json:"power"`
	Shares []float64 `json:"revenue"` // of the valid blocks: the paper's relative revenue
	Stderr []float64 `json:"stderr"`  // of the shares; 0 if they are exact

	// OrphanRatio is the share of Henry's blocks that are lost. It gives the attack away.
	OrphanRatio  float64 `json:"orphan_ratio"`
	OrphanStderr float64 `json:"orphan_stderr"`

	Valid  float64 `json:"valid"` // the share of all mined blocks that stay in the chain
	Exact  bool    `json:"exact"`
	Method Method  `json:"method"`
}

// Revenue works out the miners' long-run shares by the first method that applies:
//
//   - a closed form, for caps 1 and 2, for cap 4 with up to two attackers, and for a lone attacker without a cap;
//   - a Markov chain, for two attackers with cap 3, and for a lone one with a cap up to 200;
//   - simulation.
func (n Network) Revenue(ctx context.Context, settings Settings) (Revenue, error) {
	if err := cmp.Or(n.Validate(), settings.Validate()); err != nil {
		return Revenue{}, err
	}
	switch n.method(settings) {
	case ClosedForm:
		return n.exactly(ClosedForm, n.closedForm()()), nil
	case MarkovChain:
		rates, err := n.solveChain(ctx)
		if err != nil {
			return Revenue{}, err
		}
		return n.exactly(MarkovChain, rates), nil
	}
	return n.simulate(ctx, settings)
}

func (n Network) method(settings Settings) Method {
	switch {
	case settings.Simulate:
		return Simulation
	case n.closedForm() != nil:
		return ClosedForm
	case n.hasChain():
		return MarkovChain
	}
	return Simulation
}

// rates holds each miner's valid blocks for each block mined, with Henry's
// last: the paper's R. Its formulas for two attackers list Bob even if he is absent.
type rates []float64

func (n Network) exactly(method Method, valid rates) Revenue {
	henrys := valid[len(valid)-1]
	r := Revenue{
		Power: n.powers(), Shares: append(valid[:len(n.Power)], henrys), Stderr: make([]float64, len(n.Power)+1),
		OrphanRatio: max(1-henrys/n.henry(), 0), Exact: true, Method: method,
	}
	r.Valid = floats.Sum(r.Shares)
	floats.Scale(1/r.Valid, r.Shares)
	return r
}
