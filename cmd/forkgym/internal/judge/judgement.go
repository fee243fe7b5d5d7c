package judge

import (
	"fmt"
	"io"
	"math"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
)

// Result is how one seat fares.
type Result struct {
	Power    float64 `json:"power"`
	Strategy string  `json:"strategy"`
	Revenue  float64 `json:"revenue"`
	Exact    bool    `json:"exact"`
	Stderr   float64 `json:"stderr"`

	// The bounds on its best reply, and the upper one less its revenue. They are nil where nothing is proven.
	Lower          *float64 `json:"lower"`
	Upper          *float64 `json:"upper"`
	Exploitability *float64 `json:"exploitability"`

	// The share of steps in which its stored strategy has no entry, and the same for a rival's once this seat
	// plays the better reply that was found. If several rivals lack entries, that is the highest share.
	Unanswered      float64 `json:"unanswered"`
	ReplyUnanswered float64 `json:"reply_unanswered"`
}

// Judgement is how all seats fare.
type Judgement struct {
	Seats []Result `json:"seats"`

	// Equilibrium is nil unless it is proven that no seat can gain, or that one can.
	Equilibrium    *bool    `json:"equilibrium"`
	Exploitability *float64 `json:"exploitability"` // the highest of a seat, if all are known
	Tolerance      float64  `json:"tolerance"`      // the highest gain that counts as none
	Verdict        string   `json:"verdict"`
}

// conclude says what the results prove. The obstacle is the reason for any missing bounds.
func conclude(results []Result, obstacle string) *Judgement {
	j := &Judgement{Seats: results, Exploitability: new(0.0), Tolerance: negligible}
	gainer, gain := 0, 0.0
	for i, r := range results {
		if r.Lower == nil {
			j.Exploitability = nil
			continue
		}
		if *r.Lower-r.Revenue > gain+negligible {
			gainer, gain = i, *r.Lower-r.Revenue
		}
		if j.Exploitability != nil {
			*j.Exploitability = max(*j.Exploitability, *r.Exploitability)
		}
	}
	switch {
	case gain > 0:
		j.Equilibrium = new(false)
		j.Verdict = fmt.Sprintf("This is not an equilibrium: by another strategy, seat %d can gain at least %s.", gainer, rounded(gain, math.Floor))
		if j.Exploitability != nil {
			j.Verdict += fmt.Sprintf(" No seat can gain more than %s.", rounded(*j.Exploitability, math.Ceil))
		} else {
			j.Verdict += fmt.Sprintf(" Nothing is proven of the seats without bounds, since %s.", obstacle)
		}
		if share := results[gainer].ReplyUnanswered; share > 0 {
			j.Verdict += fmt.Sprintf(" That strategy of seat %d leads a rival to where its file has no entry, in %.2g%% of the steps. "+
				"The rival plays bsm there, which may be the cause of the gain: add the missing entries.", gainer, 100*share)
		}
	case j.Exploitability == nil && results[0].Exact:
		j.Verdict = fmt.Sprintf("Nothing is proven about an equilibrium, since %s. The revenues are exact.", obstacle)
	case j.Exploitability == nil:
		j.Verdict = fmt.Sprintf("Nothing is proven, since %s. The revenues are sampled.", obstacle)
	case *j.Exploitability <= negligible:
		j.Equilibrium = new(true)
		j.Verdict = fmt.Sprintf("This is a proven equilibrium: no seat can gain by another strategy, up to a tolerance of %.8f.", negligible)
	default:
		j.Verdict = fmt.Sprintf("This is proven to be within %s of an equilibrium: no seat can gain more, and no strategy was found that gains at all.",
			rounded(*j.Exploitability, math.Ceil))
	}
	return j
}

// rounded keeps a bound true: it rounds in the given direction, to six decimals or as many as two digits need.
func rounded(x float64, direction func(float64) float64) string {
	decimals := max(6, 1-int(math.Floor(math.Log10(x))))
	scale := math.Pow10(decimals)
	return fmt.Sprintf("%.*f", decimals, direction(x*scale)/scale)
}

// Print writes a table, whose columns are set apart by tabs, and the verdict.
func (j *Judgement) Print(w io.Writer) {
	fmt.Fprintln(w, "seat\tpower\tstrategy\trevenue\tless its power\tbest reply\texploitability")
	power, revenue := 1.0, 1.0
	for i, r := range j.Seats {
		earned, reply, exploitability := fmt.Sprintf("%.6f", r.Revenue), "-", "-"
		if !r.Exact {
			earned = fmt.Sprintf("%.4f ± %.4f", r.Revenue, r.Stderr)
		}
		if r.Lower != nil {
			reply, exploitability = fmt.Sprintf("%.6f to %.6f", *r.Lower, *r.Upper), fmt.Sprintf("%.6f", *r.Exploitability)
		}
		fmt.Fprintf(w, "%d\t%.6g\t%s\t%s\t%s\t%s\t%s\n", i, r.Power, plain.Line(r.Strategy), earned, j.signed(r.Revenue-r.Power), reply, exploitability)
		power, revenue = power-r.Power, revenue-r.Revenue
	}
	fmt.Fprintf(w, "Henry\t%.6g\thonest\t%.*f\t%s\n\n", power, j.decimals(), revenue, j.signed(revenue-power))
	for i, r := range j.Seats {
		if r.Unanswered > 0 {
			fmt.Fprintf(w, "In %.2g%% of the steps, %s has no entry for what seat %d sees, and plays bsm.\n", 100*r.Unanswered, plain.Line(r.Strategy), i)
		}
	}
	fmt.Fprintln(w, plain.Line(j.Verdict))
}

// Exact reports whether the revenues were solved, and not sampled.
func (j *Judgement) Exact() bool { return j.Seats[0].Exact }

func (j *Judgement) decimals() int {
	if j.Exact() {
		return 6
	}
	return 4
}

// signed spares a fair share the sign of its rounding error.
func (j *Judgement) signed(x float64) string {
	if math.Abs(x) < negligible {
		return "0"
	}
	return fmt.Sprintf("%+.*f", j.decimals(), x)
}
