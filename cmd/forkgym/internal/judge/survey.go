package judge

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"sync/atomic"

	"github.com/forkgym/forkgym/internal/chart"
	"github.com/forkgym/forkgym/internal/parallel"
)

// Survey tells, over the powers of two seats, where it is an equilibrium that both play one strategy.
type Survey struct {
	Strategy  string  `json:"strategy"`
	Points    []Point `json:"points"`    // by the first power, and then by the second
	Tolerance float64 `json:"tolerance"` // as in a [Judgement]
}

// Point is one pair of powers.
type Point struct {
	Powers          [2]float64 `json:"powers"`
	Equilibrium     *bool      `json:"equilibrium"`
	Exploitability  *float64   `json:"exploitability"`
	ReplyUnanswered float64    `json:"reply_unanswered"` // the higher of the two seats'
}

// Survey judges every pair of powers below a half that are multiples of a step.
func (j *Judge) Survey(ctx context.Context, s *Strategy, step float64) (*Survey, error) {
	n := int(math.Ceil(0.5/step-negligible)) - 1
	survey := &Survey{s.Name, make([]Point, n*n), negligible}
	power := func(i int) float64 { return math.Round(float64(i+1)*step*1e12) / 1e12 }
	var done atomic.Int64
	return survey, parallel.For(ctx, n*n, func(ctx context.Context, at int) error {
		a, b := at/n, at%n
		if a < b {
			return nil // the mirror image of another
		}
		quiet := Judge{Game: j.Game, Solver: j.Solver, Progress: func(string, int, int) {}}
		seats, results := []Seat{{power(a), s}, {power(b), s}}, make([]Result, 2)
		obstacle, err := quiet.prove(ctx, seats, results)
		if err != nil {
			return err
		} else if results[0].Lower == nil || results[1].Lower == nil {
			return fmt.Errorf("there is nothing to map, since %s", obstacle)
		}
		found := conclude(results, obstacle)
		unanswered := max(results[0].ReplyUnanswered, results[1].ReplyUnanswered)
		survey.Points[a*n+b] = Point{[2]float64{power(a), power(b)}, found.Equilibrium, found.Exploitability, unanswered}
		survey.Points[b*n+a] = Point{[2]float64{power(b), power(a)}, found.Equilibrium, found.Exploitability, unanswered}
		j.Progress("mapping", int(done.Add(1)), n*(n+1)/2)
		return nil
	})
}

var findings = [...]struct{ mark, words string }{{"#", "a proven equilibrium"}, {".", "proven not to be one"}, {"?", "undecided"}}

func (p Point) finding() int {
	switch {
	case p.Equilibrium == nil:
		return 2
	case *p.Equilibrium:
		return 0
	}
	return 1
}

// Print draws the map in characters.
func (s *Survey) Print(w io.Writer) {
	n := int(math.Sqrt(float64(len(s.Points))))
	for b := n - 1; b >= 0; b-- {
		fmt.Fprintf(w, "%.6g\t", s.Points[b].Powers[1])
		for a := range n {
			fmt.Fprint(w, findings[s.Points[a*n+b].finding()].mark, " ")
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "\nSeat 1's power runs upwards, and seat 0's to the right, from %.6g to %.6g.\n", s.Points[0].Powers[0], s.Points[n-1].Powers[1])
	for _, f := range findings {
		fmt.Fprintf(w, "%s %s\n", f.mark, f.words)
	}
	fmt.Fprintf(w, "A gain of up to %.8f counts as none.\n", s.Tolerance)
	if slices.ContainsFunc(s.Points, func(p Point) bool { return p.ReplyUnanswered > 0 }) {
		fmt.Fprintln(w, "Some gains lead the rival to where its file has no entry, and it plays bsm: add the missing entries.")
	}
}

// Chart draws the map.
func (s *Survey) Chart(title string) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: "power of seat 0", Percent: true}, Y: chart.Axis{Label: "power of seat 1", Percent: true}}
	for _, f := range findings {
		c.Series = append(c.Series, chart.Series{Name: f.words, Style: chart.Points})
	}
	for _, p := range s.Points {
		c.Series[p.finding()].Add(p.Powers[0], p.Powers[1])
	}
	return c
}
