package env

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/forkgym/forkgym/internal/cassandra"
	"github.com/forkgym/forkgym/internal/tally"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// definedMeaning is the [meaning] of a defined game's model.
type definedMeaning struct {
	definedRules
	model *pomdp.Model
}

func (m definedMeaning) Observe(dst []int32, state int32) []int32 {
	return append(dst, m.rules.Observe(state)...)
}

func (m definedMeaning) ObservationNumber(seen []int32) (int32, bool) {
	return m.rules.ObservationNumber(seen)
}

func (m definedMeaning) Measure(e *pomdp.Evaluation) (mining.Shares, *rules.Effects) {
	effects, revenue := tally.Of(m.rules, e).Effects(m.rules)
	if effects.Orphans == nil {
		return mining.Shares{}, effects
	}
	return mining.Shares{Alice: revenue, Henry: 1 - revenue}, effects
}

func (m definedMeaning) Export(ctx context.Context, out io.Writer, discount, rho float64) error {
	return cassandra.Problem{
		Model: m.model, Discount: discount, Observe: m.rules.Observe, Coerce: m.Coerce,
		Comments: []string{
			fmt.Sprint("forkgym: ", m.defined),
			fmt.Sprintf("The reward is the goal's gain less rho times its total, with rho = %v.", rho),
			fmt.Sprintf("The actions, from 0, are %s. An illegal one plays the first legal one.", strings.Join(m.rules.Actions(), ", ")),
		},
		Reward: func(s int32, c *pomdp.Choice) (mean float64) {
			for _, o := range m.rules.Step(s, c.Action) {
				gain, total := m.goal.Amounts(o.Facts())
				mean += o.Prob * (gain - rho*total)
			}
			return mean
		},
	}.Write(ctx, out)
}

func (m definedMeaning) Mining() (*mining.Game, error) {
	return nil, fmt.Errorf("this needs the five integers and the actions of the paper's game, and %s has others", m.name())
}
