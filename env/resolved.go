package env

import (
	"fmt"
	"math"
	"strings"

	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// resolved is a valid game with every default and override applied. It is either defined, or has regimes.
type resolved struct {
	defined *defined
	regimes []regime // one, in a game without regimes
	stay    float64  // 0 in a game without regimes
}

func (r resolved) goal() rules.Goal {
	if r.defined == nil {
		return revenue
	}
	return r.defined.goal
}

// regime is a game whose rules never change.
type regime struct {
	seat      mining.Params
	opponents []opponent // nil in the paper's game, where Bob is part of the rules
}

// kind is the one place that turns a game's keys into its rules.
func (r resolved) kind() (kind, error) {
	switch {
	case r.defined != nil:
		table, err := r.defined.table()
		return definedRules{r.defined, table}, err
	case r.regimes[0].opponents != nil:
		return kindOf(r, newArenaRules), nil
	}
	return kindOf(r, newPaperRules), nil
}

func kindOf[S comparable](r resolved, newRules func(regime) seatRules[S]) kind {
	seat, states := r.regimes[0].seat, min(tableStates, r.maxStates())
	if r.stay == 0 {
		return engine[S]{newRules(r.regimes[0]), seat, states}
	}
	wrapper := &regimeRules[S]{stay: r.stay}
	for _, regime := range r.regimes {
		wrapper.regimes = append(wrapper.regimes, newRules(regime))
	}
	return engine[inRegime[S]]{wrapper, seat, states}
}

// maxStates is the size of the largest game with opponents or regimes that is compiled. A state
// takes longer with each seat and each regime, so the limit falls where there are more than three.
func (r resolved) maxStates() int {
	const most = 400_000
	seats, regimes := max(1+len(r.regimes[0].opponents), 3), max(len(r.regimes), 3)
	return most * 3 * 3 * 3 / (seats * seats * regimes)
}

// sameShare is the difference up to which two shares match, as in [mining.Params.Match].
const sameShare = 1e-9

func (r resolved) match(other resolved) error {
	switch {
	case r.defined != nil && other.defined != nil:
		return r.defined.match(other.defined)
	case r.defined != nil:
		return fmt.Errorf("play follows %s, not the paper's rules", r.defined.name())
	case other.defined != nil:
		return fmt.Errorf("play follows the paper's rules, not %s", other.defined.name())
	case (r.stay == 0) != (other.stay == 0) || len(r.regimes) != len(other.regimes):
		return fmt.Errorf("there are %s regimes, not %s", r.count(), other.count())
	case math.Abs(r.stay-other.stay) > sameShare:
		return fmt.Errorf("stay is %v, not %v", r.stay, other.stay)
	}
	for i, ours := range r.regimes {
		if err := ours.match(other.regimes[i]); err != nil && r.stay > 0 {
			return fmt.Errorf("regime %d differs: %w", i+1, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (r resolved) count() string {
	if r.stay == 0 {
		return "no"
	}
	return fmt.Sprint(len(r.regimes))
}

func (r regime) match(other regime) error {
	same := len(r.opponents) == len(other.opponents) && (r.opponents == nil) == (other.opponents == nil)
	for i := 0; same && i < len(r.opponents); i++ {
		ours, theirs := r.opponents[i], other.opponents[i]
		same = math.Abs(ours.power-theirs.power) <= sameShare && ours.name == theirs.name
	}
	if !same {
		return fmt.Errorf("Alice faces %s, not %s", r.rivals(), other.rivals()) //nolint:staticcheck // it is a name
	}
	return r.seat.Match(other.seat)
}

func (r resolved) String() string {
	if r.defined != nil {
		return r.defined.String()
	}
	first := r.regimes[0]
	if r.stay == 0 && first.opponents == nil {
		return first.seat.String()
	}
	text := fmt.Sprintf("alice %.6g, cap %d, horizon %d, p %.6g", first.seat.Alice, first.seat.Cap, first.seat.Horizon, first.seat.P)
	if r.stay == 0 {
		return text + ", " + first.rivals()
	}
	var each []string
	for _, regime := range r.regimes {
		each = append(each, "("+regime.rivals()+")")
	}
	return fmt.Sprintf("%s, stay %.6g, regimes %s", text, r.stay, strings.Join(each, " or "))
}

// rivals names all that may differ among regimes.
func (r regime) rivals() string {
	if r.opponents == nil {
		s, usual := r.seat, withoutBob(r.seat)
		usual.Bob = s.Bob
		text := fmt.Sprintf("bob %.6g", s.Bob)
		if s != usual {
			text += fmt.Sprintf(", gamma %.6g and %.6g, theta %.6g and %.6g", s.Gamma1, s.Gamma2, s.Theta1, s.Theta2)
		}
		return text
	}
	if len(r.opponents) == 0 {
		return "no opponents"
	}
	var each []string
	for _, o := range r.opponents {
		each = append(each, fmt.Sprintf("%.6g:%s", o.power, o.name))
	}
	return "opponents " + strings.Join(each, " and ")
}
