package mining

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Export writes the game in Cassandra's .pomdp format, with the reward at ρ.
// The format knows no illegal actions, so they have the effect of their coerced ones.
func (g *Game) Export(ctx context.Context, out io.Writer, discount, rho float64) error {
	if !(discount > 0 && discount < 1) {
		return fmt.Errorf("the discount is %v: it must lie between 0 and 1, such as 0.99", discount)
	}
	m, w := g.Model, bufio.NewWriter(out)
	fmt.Fprintf(w, "# forkgym: %v\n# The reward is (1 - rho) * own - rho * others, with rho = %v.\n", g.truth(), rho)
	fmt.Fprintln(w, "# Action 0 adopts, and 1 + k publishes k blocks. Illegal actions are coerced.")
	fmt.Fprintf(w, "discount: %s\nvalues: reward\nstates: %d\nactions: %d\n", decimal(discount), m.States(), m.Actions)
	// Observations are named by their five integers, so that a solver's policy can be read back.
	fmt.Fprint(w, "observations:")
	names := make([]string, m.Observations)
	for i := range names {
		o := g.Observations.Value(int32(i))
		names[i] = fmt.Sprintf("o%d_%d_%d_%d_%d", o.Fork, o.Hidden, o.Published, o.Public, o.Honest)
		fmt.Fprint(w, " ", names[i])
	}
	fmt.Fprint(w, "\nstart:")
	for _, t := range m.Start { // they are the first states
		fmt.Fprint(w, " ", decimal(t.Prob))
	}
	fmt.Fprintln(w, strings.Repeat(" 0.0", m.States()-len(m.Start)))

	for s := range int32(m.States()) {
		if err := ctx.Err(); err != nil {
			return err
		}
		fmt.Fprintf(w, "\nO: * : %d : %s 1.0\n", s, names[m.Observation[s]])
		for action := range m.Actions {
			choice := &m.Choices[s][m.Choice(s, g.Params.Coerce(g.Observations.Value(m.Observation[s]), action))]
			for _, t := range choice.Next {
				fmt.Fprintf(w, "T: %d : %d : %d %s\n", action, s, t.State, decimal(t.Prob))
			}
			if reward := choice.Reward(rho); reward != 0 {
				fmt.Fprintf(w, "R: %d : %d : * : * %s\n", action, s, decimal(reward))
			}
		}
	}
	return w.Flush()
}

// decimal keeps to the plainest form of a number, which every parser of the format reads.
func decimal(x float64) string {
	text := strconv.FormatFloat(x, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}
