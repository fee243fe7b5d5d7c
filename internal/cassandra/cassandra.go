// Package cassandra writes a model in Cassandra's .pomdp format, which solvers such as SARSOP read.
package cassandra

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/forkgym/forkgym/pomdp"
)

// Problem is a model with what the format needs besides.
type Problem struct {
	Model    *pomdp.Model
	Comments []string
	Discount float64

	Observe func(state int32) []int32
	// Coerce returns the legal action that is played for an action, since the format knows no illegal ones.
	Coerce func(state int32, action int) int
	Reward func(state int32, c *pomdp.Choice) float64
}

// Write writes the problem, with an empty line before each state.
func (p Problem) Write(ctx context.Context, out io.Writer) error {
	if !(p.Discount > 0 && p.Discount < 1) {
		return fmt.Errorf("the discount is %v: it must lie between 0 and 1, such as 0.99", p.Discount)
	}
	m, w := p.Model, bufio.NewWriter(out)
	for _, line := range p.Comments {
		fmt.Fprintln(w, "#", line)
	}
	fmt.Fprintf(w, "discount: %s\nvalues: reward\nstates: %d\nactions: %d\n", decimal(p.Discount), m.States(), m.Actions)
	names := p.observationNames()
	fmt.Fprint(w, "observations: ", strings.Join(names, " "), "\nstart:")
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
			choice := &m.Choices[s][m.Choice(s, p.Coerce(s, action))]
			for _, t := range choice.Next {
				fmt.Fprintf(w, "T: %d : %d : %d %s\n", action, s, t.State, decimal(t.Prob))
			}
			if reward := p.Reward(s, choice); reward != 0 {
				fmt.Fprintf(w, "R: %d : %d : * : * %s\n", action, s, decimal(reward))
			}
		}
	}
	return w.Flush()
}

// observationNames spells out each one's integers, as in o1_0_2, so that a solver's policy can be read back.
func (p Problem) observationNames() []string {
	names, spell := make([]string, p.Model.Observations), strings.NewReplacer("[", "o", " ", "_", "]", "")
	for s, o := range p.Model.Observation {
		if names[o] == "" {
			names[o] = spell.Replace(fmt.Sprint(p.Observe(int32(s))))
		}
	}
	return names
}

// decimal keeps to the plainest form of a number, which every parser of the format reads.
func decimal(x float64) string {
	text := strconv.FormatFloat(x, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}
