package mining

import (
	"context"
	"fmt"
	"io"

	"github.com/forkgym/forkgym/internal/cassandra"
	"github.com/forkgym/forkgym/pomdp"
)

// Export writes the game in Cassandra's .pomdp format, with the reward at ρ.
// The format knows no illegal actions, so they have the effect of their coerced ones.
func (g *Game) Export(ctx context.Context, out io.Writer, discount, rho float64) error {
	observe := func(s int32) Observation { return g.Observations.Value(g.Model.Observation[s]) }
	return cassandra.Problem{
		Model: g.Model, Discount: discount,
		Comments: []string{
			fmt.Sprint("forkgym: ", g.truth()),
			fmt.Sprintf("The reward is (1 - rho) * own - rho * others, with rho = %v.", rho),
			"Action 0 adopts, and 1 + k publishes k blocks. Illegal actions are coerced.",
		},
		Observe: func(s int32) []int32 { return new(observe(s).Vector())[:] },
		Coerce:  func(s int32, action int) int { return g.Params.Coerce(observe(s), action) },
		Reward:  func(_ int32, c *pomdp.Choice) float64 { return c.Reward(rho) },
	}.Write(ctx, out)
}
