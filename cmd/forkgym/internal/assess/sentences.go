package assess

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
)

// passage is what the report says about one thing.
type passage struct {
	Title     string
	Sentences []string
}

// passages returns one for each protocol, and last the one on how to read them.
func (r Report) passages() (all []passage) {
	for i, a := range r.Rows {
		title := plain.Line(a.Protocol)
		if used := parameters(a); used != "" {
			title += " (" + used + ")"
		}
		v := verdict{a, r.Subjects[i], r.BlockTime}
		sentences := []string{v.threshold(), v.revenue(), v.reorgs(), v.confirmations(), v.limit()}
		if a.Hidden {
			sentences = append(sentences, "She is given all that the rules hide from her, so a real attacker may achieve less.")
		}
		all = append(all, passage{title, slices.DeleteFunc(sentences, func(s string) bool { return s == "" })})
	}
	return append(all, passage{"How to read this", []string{
		fmt.Sprintf("Rates are for each block mined, orphans too. Times assume that one is mined every %s (--block-time).", timeSpan(r.BlockTime.Seconds())),
		fmt.Sprintf("A double spend takes back %.6g block rewards from each block (--payment). Confirmations make it unprofitable, and not impossible.", r.Rows[0].Payment),
		"Revenue, reorgs and double spending each have their own best strategy, so she cannot have all at once.",
		"The model has one attacker, with a fixed power. It leaves out rival attackers, fees, bribes, rented power and the coin's price.",
		"It has network delay only as gamma1 and stale, and leaves out that a finality rule can split the network.",
	}})
}

// parameters lists those that a protocol used. A 0 turns all but gamma1 off.
func parameters(a *analysis.Assessment) string {
	var used []string
	for _, key := range slices.Sorted(maps.Keys(a.Parameters)) {
		if a.Parameters[key] != 0 || key == "gamma1" {
			used = append(used, fmt.Sprintf("%s %.6g", key, a.Parameters[key]))
		}
	}
	return strings.Join(used, ", ")
}

// verdict puts a row into sentences. One that has nothing to say is empty.
type verdict struct {
	*analysis.Assessment
	subject   analysis.Subject
	blockTime time.Duration
}

// unless returns the words that a figure needs if it has not settled.
func (v verdict) unless(key, words string) string {
	if !slices.Contains(v.Unsettled, key) {
		return ""
	}
	return words
}

func (v verdict) attacker() string {
	if v.Alice == 0 {
		return "The attacker"
	}
	return "An attacker with " + figure.Percent(v.Alice, 6)
}

func (v verdict) threshold() string {
	switch {
	case v.Honest == nil:
		return "The rules name no honest play, so there is no threshold and no number of confirmations."
	case v.subject.Fixed:
		return "A saved table has one power, so it has no threshold."
	case v.Threshold == nil:
		return "No power that was tried, up to 95%, earns more than honest play" + v.unless("threshold", ", but with a larger cap one may") + "."
	case *v.Threshold == 0:
		return "Cheating pays at any power."
	}
	return fmt.Sprintf("Cheating pays from %s%s of the power.", v.unless("threshold", "at most "), figure.Percent(*v.Threshold, 3))
}

func (v verdict) revenue() string {
	best := fmt.Sprintf("%s can earn %s%s of the rewards", v.attacker(), v.unless("revenue", "at least "), figure.Percent(v.Revenue, 4))
	switch {
	case v.Honest == nil:
	case v.Revenue > *v.Honest*(1+1e-9):
		best += ", where honest play earns " + figure.Percent(*v.Honest, 4)
	default:
		return best + ", which is what honest play earns."
	}
	if v.Orphans == nil {
		return best + "."
	}
	return fmt.Sprintf("%s. Then %s%s of all blocks are orphaned.", best, v.unless("orphans", "about "), figure.Percent(*v.Orphans, 2))
}

func (v verdict) reorgs() string {
	reorg := fmt.Sprintf("reorg of %d or more blocks", v.Depth)
	switch {
	case v.Reorgs == 0 && !slices.Contains(v.Unsettled, "reorgs"):
		return "She can force no " + reorg + "."
	case v.Reorgs == 0:
		return "This table holds no " + reorg + ". If a cap is why, that is no promise."
	}
	blocks, earned := 1/v.Reorgs, v.unless("reorg_revenue", "about ")+figure.Percent(*v.ReorgRevenue, 2)
	if *v.ReorgRevenue < 1e-4 {
		earned = "next to none"
	}
	return fmt.Sprintf("%s can force a %s %sonce in %s blocks: every %s%s. She then earns %s of the rewards.",
		v.attacker(), reorg, v.unless("reorgs", "at least "), figure.Count(blocks), timeSpan(blocks*v.blockTime.Seconds()), v.unless("reorgs", ", or more often"), earned)
}

func (v verdict) confirmations() string {
	switch {
	case v.subject.Outmined:
		return "She has no less power than the honest miners, and no finality holds, so no number of confirmations is enough."
	case v.Honest == nil:
		return ""
	case v.Confirmations == nil:
		return "She earns more than honest play even without double spending, so no number of confirmations is enough."
	case slices.Contains(v.Unsettled, "confirmations"):
		return fmt.Sprintf("It takes at least %s to make double spending unprofitable, and maybe far more: this figure may only measure a cap, so do not rely on it.", counted(float64(*v.Confirmations), "confirmation"))
	}
	return fmt.Sprintf("With %s, double spending earns no more than honest play.", counted(float64(*v.Confirmations), "confirmation"))
}

func (v verdict) limit() string {
	switch {
	case v.Cap == 0:
		return "The figures are for this table alone. If its rules cap her branch, they flatter the defender: try a larger cap."
	case len(v.Unsettled) == 0:
		return fmt.Sprintf("The figures are for cap %d, and cap %d agrees.", v.Cap, v.OtherCap)
	}
	return fmt.Sprintf("The figures are for cap %d, and a check at cap %d leaves the marked ones unsettled. A cap flatters the defender.", v.Cap, v.OtherCap)
}

func counted(x float64, unit string) string {
	if text := figure.Count(x); text != "1" {
		return text + " " + unit + "s"
	}
	return "1 " + unit
}

// timeSpan writes seconds in the largest unit of which they make two.
func timeSpan(seconds float64) string {
	const day = 24 * 3600
	for i, size := range []float64{365.25 * day, day, 3600, 60} {
		if seconds >= 2*size {
			return counted(seconds/size, []string{"year", "day", "hour", "minute"}[i])
		}
	}
	return counted(seconds, "second")
}
