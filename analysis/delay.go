package analysis

import (
	"context"
	"slices"
)

// Bitcoin's difficulty adjustment.
const (
	periodBlocks = 2016
	periodDays   = 14
	maxRetarget  = 4 // the largest factor by which one adjustment changes the difficulty
)

// Delay is the time until an attacker has earned more than honest mining would
// have paid. Its fields are nil if that time does not come.
type Delay struct {
	Periods *int `json:"periods"` // of difficulty adjustment
	Days    *int `json:"days"`    // at 14 a period, as the paper counts them

	// ElapsedDays is the time on the clock. Orphans slow the chain down until the difficulty has fallen.
	ElapsedDays *float64 `json:"elapsed_days"`

	// The ends of a 95% interval for the periods.
	Earliest *int `json:"earliest"`
	Latest   *int `json:"latest"`
}

func newDelay(periods, earliest, latest *int, elapsed func(periods int) float64) Delay {
	d := Delay{Periods: periods, Earliest: earliest, Latest: latest}
	if periods != nil {
		d.Days, d.ElapsedDays = new(*periods*periodDays), new(elapsed(*periods)*periodDays)
	}
	return d
}

// Delays holds every attacker's delay, if all start together.
type Delays struct {
	Delay             // Alice's
	Attackers []Delay `json:"attackers"` // with hers first
	Exact     bool    `json:"exact"`

	// Simulated is the length in periods of a simulation of the retargets, and
	// 0 for the formula. No simulation can tell "never" from "later than that".
	Simulated int `json:"simulated_periods"`
}

// Delays returns the time until each attacker profits: by the formula of the
// paper's section V or, with [Settings.Simulate], from [Network.Retarget].
func (n Network) Delays(ctx context.Context, settings Settings) (Delays, error) {
	formula := settings
	formula.Simulate = false
	r, err := n.Revenue(ctx, formula)
	if err != nil {
		return Delays{}, err
	}
	d := Delays{Exact: r.Exact}
	for i, power := range n.Power {
		share, margin := r.Shares[i], Interval*r.Stderr[i]
		d.Attackers = append(d.Attackers, newDelay(r.breakEven(share, power), r.breakEven(share+margin, power), r.breakEven(share-margin, power), r.elapsed))
	}
	if settings.Simulate {
		if d, err = n.simulateDelays(ctx, horizon(d.Attackers), settings); err != nil {
			return Delays{}, err
		}
	}
	d.Delay = d.Attackers[0]
	return d, nil
}

// Absolute returns a miner's valid blocks per ten minutes over the first
// periods of the attack, which must be one or more. Honest mining pays its power.
func (r Revenue) Absolute(miner, periods int) float64 {
	return r.Shares[miner] * float64(periods) / r.elapsed(periods)
}

// elapsed returns the time that some periods take, in fortnights. The paper
// assumes that one retarget makes up for the orphans; this allows for more.
func (r Revenue) elapsed(periods int) float64 {
	time := float64(periods)
	for length := 1 / r.Valid; length > 1 && periods > 0; length /= maxRetarget {
		time += length - 1
		periods--
	}
	return time
}

// breakEven returns the first period after which a share has earned more than a power, or nil.
func (r Revenue) breakEven(share, power float64) *int {
	if share-power <= negligible {
		return nil
	}
	// Each guess is where the gains would cover the time lost so far, which soon stops growing.
	for periods := 1; ; {
		lost := r.elapsed(periods) - float64(periods)
		enough := int(power*lost/(share-power)) + 1
		if enough <= periods {
			return &periods
		}
		periods = enough
	}
}

// horizon returns how many periods to simulate in order to check the formula's delays.
func horizon(delays []Delay) int {
	const spare, ifNever = 10, 100
	var longest int
	for _, d := range delays {
		if d.Periods == nil {
			longest = max(longest, ifNever)
		} else {
			longest = max(longest, 2**d.Periods+spare)
		}
	}
	return min(longest, maxPeriods)
}

func (n Network) simulateDelays(ctx context.Context, length int, settings Settings) (Delays, error) {
	periods, err := n.Retarget(ctx, length, settings)
	if err != nil {
		return Delays{}, err
	}
	d := Delays{Simulated: length}
	for i, power := range n.Power {
		first := func(errors float64) *int {
			if at := slices.IndexFunc(periods, func(p Period) bool { return p.Overall[i]+errors*p.OverallStderr[i] > power+negligible }); at >= 0 {
				return new(at + 1)
			}
			return nil
		}
		d.Attackers = append(d.Attackers, newDelay(first(0), first(Interval), first(-Interval), func(k int) float64 { return periods[k-1].Elapsed }))
	}
	return d, nil
}
