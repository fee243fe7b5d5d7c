package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/internal/caps"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// A cap is raised only if it is below highestCap, and its table has at most mostStates.
const highestCap, mostStates = 100, 150_000

// AssessSettings are the questions that an assessment asks.
type AssessSettings struct {
	Cap     int     // 0 raises it until the figures settle
	Depth   int     // of the reorgs to count
	Payment float64 // what a double spend takes back from each block, in block rewards
	Curves  bool    // also work out what plots need

	Progress func(done, total int) // if not nil. The total is a guess, and may rise
}

// Validate returns an error that names the first setting out of range.
func (s AssessSettings) Validate() error {
	if err := (rules.Goal{Name: rules.DoubleSpend, Depth: s.Depth, Payment: s.Payment}).Validate(); err != nil {
		return err
	}
	if s.Cap == 0 && s.Depth > highestCap {
		return fmt.Errorf("depth is %d: without a cap it must be at most %d", s.Depth, highestCap)
	}
	if err := caps.CheckDepth(s.Cap, s.Depth); err != nil && s.Cap != 0 {
		return fmt.Errorf("%w, or leave it out", err)
	}
	return nil
}

// Assessment is a row of the designer's table: what a lone attacker who sees the whole state can do.
// Honest, Threshold and Confirmations are nil if the rules have no honest play.
type Assessment struct {
	Protocol   string             `json:"protocol"`
	Alice      float64            `json:"alice,omitempty"`
	Depth      int                `json:"depth"`
	Payment    float64            `json:"payment"`
	Parameters map[string]float64 `json:"parameters,omitempty"`

	Threshold *float64 `json:"threshold"` // the least power that can earn more than honest play; nil if none was found
	Honest    *float64 `json:"honest"`    // her share of the rewards if she is honest
	Revenue   float64  `json:"revenue"`   // and at best
	Orphans   *float64 `json:"orphans"`   // the share of blocks that then pay nobody; nil if a step pays more than 1

	Reorgs       float64  `json:"reorgs"`        // the most of Depth blocks or more, for each block mined
	ReorgRevenue *float64 `json:"reorg_revenue"` // her share of the rewards meanwhile; nil if there are none

	// Confirmations is the least depth at which double spending earns no more than honest play. It is nil if none is enough.
	Confirmations *int `json:"confirmations"`

	Cap       int      `json:"cap"`              // that the figures are for; 0 if the rules take none
	OtherCap  int      `json:"other_cap"`        // that they were checked against; 0 if there was none
	Unsettled []string `json:"unsettled"`        // the JSON keys of the figures that a larger cap may move
	Hidden    bool     `json:"hidden,omitempty"` // the rules hide something, so an attacker may achieve less

	Curves *Curves `json:"curves,omitempty"`

	states int // of its table
}

// Assess works out what a lone attacker can do to a protocol.
//
// A cap limits only her, so it flatters the defender: without it the threshold may be lower, and
// revenue, reorgs and confirmations higher. Assess therefore checks all figures against another cap.
func Assess(ctx context.Context, subject Subject, settings AssessSettings) (*Assessment, error) {
	if subject.Uncapped {
		settings.Cap = 0
	}
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	a := &assessor{Subject: subject, AssessSettings: settings}
	row, err := a.settle(ctx)
	if err == nil && settings.Curves {
		row.Curves, err = a.curves(ctx, row)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", subject.Name, err)
	}
	return row, nil
}

// assessor is the state of one assessment.
type assessor struct {
	Subject
	AssessSettings
	solved int // games so far
}

// settle returns the row for the cap that was given, or else for the first one that moves nothing.
func (a *assessor) settle(ctx context.Context) (*Assessment, error) {
	row, err := a.first(ctx)
	if err != nil || a.Uncapped {
		return row, err
	}
	for row.Cap < highestCap && row.states <= mostStates && (row.OtherCap == 0 || len(row.Unsettled) > 0) {
		larger, err := a.row(ctx, row.Cap+max((row.Cap+2)/3, 8), row)
		switch {
		case errors.Is(err, pomdp.ErrTooLarge):
			row.states = math.MaxInt
		case err != nil:
			return nil, err
		case a.Cap != 0:
			return row.checkedAgainst(larger), nil
		default:
			row = larger.checkedAgainst(row)
		}
	}
	if row.OtherCap != 0 {
		return row, nil
	}
	smaller, err := a.row(ctx, row.Cap*3/4, nil)
	if err != nil {
		return nil, err
	}
	return row.checkedAgainst(smaller), nil
}

// first starts from twice the depth, since a cap near the depth makes reorgs look impossible.
func (a *assessor) first(ctx context.Context) (*Assessment, error) {
	if a.Uncapped || a.Cap != 0 {
		return a.row(ctx, a.Cap, nil)
	}
	for limit := max(2*a.Depth, 16); ; limit = limit * 3 / 4 {
		row, err := a.row(ctx, limit, nil)
		if !errors.Is(err, pomdp.ErrTooLarge) || limit*3/4 <= a.Depth {
			return row, err
		}
	}
}

// checkedAgainst notes which figures differ at another cap. One that describes a policy moves with that policy's goal.
func (a *Assessment) checkedAgainst(other *Assessment) *Assessment {
	revenue := differ(&a.Revenue, &other.Revenue, caps.SettledShare)
	reorgs := differ(&a.Reorgs, &other.Reorgs, caps.SettledRate*max(a.Reorgs, other.Reorgs)) || other.Cap <= a.Depth
	a.OtherCap, a.Unsettled = other.Cap, []string{}
	if differ(a.Threshold, other.Threshold, caps.SettledShare) {
		a.Unsettled = append(a.Unsettled, "threshold")
	}
	if revenue {
		a.Unsettled = append(a.Unsettled, "revenue", "orphans")
	}
	if reorgs {
		a.Unsettled = append(a.Unsettled, "reorgs", "reorg_revenue")
	}
	// A whole number can stand still for one step of the cap and then rise again, if it is not well below the cap.
	if differ(a.Confirmations, other.Confirmations, 0) || nearCap(a.Confirmations, max(a.Cap, other.Cap)) {
		a.Unsettled = append(a.Unsettled, "confirmations")
	}
	return a
}

func differ[T int | float64](a, b *T, tolerance float64) bool {
	if a == nil || b == nil {
		return a != b
	}
	return math.Abs(float64(*a-*b)) > tolerance
}

// row works out the figures for one cap. Those for a smaller one, if given, are where its searches start.
func (a *assessor) row(ctx context.Context, limit int, smaller *Assessment) (*Assessment, error) {
	game, err := a.game(ctx, a.Alice, limit)
	if err != nil {
		return nil, err
	}
	shares, err := game.best(ctx, rules.Goal{Name: rules.Revenue})
	if err != nil {
		return nil, err
	}
	reorgs, err := game.best(ctx, rules.Goal{Name: rules.Reorgs, Depth: a.Depth})
	if err != nil {
		return nil, err
	}
	row := &Assessment{
		Protocol: a.Name, Alice: a.Alice, Depth: a.Depth, Payment: a.Payment, Parameters: a.Parameters,
		Honest: shares.honest, Revenue: shares.best, Reorgs: reorgs.best,
		Cap: limit, Unsettled: []string{}, Hidden: shares.hidden, states: game.States(),
	}
	if reorgs.best > 0 {
		row.ReorgRevenue = &reorgs.revenue
	}
	if unpaid := shares.effects.Orphans; unpaid != nil && *unpaid > -1e-9 {
		row.Orphans = new(math.Abs(math.Round(*unpaid*1e9) / 1e9))
	}
	if row.Honest != nil && !a.Outmined {
		if row.Confirmations, err = a.confirmations(ctx, game, smaller); err != nil {
			return nil, err
		}
	}
	if a.Uncapped {
		row.doubtBeyond(game.deepest())
	}
	if row.Honest != nil && !a.Fixed {
		row.Threshold, err = a.threshold(ctx, limit, shares, smaller)
	}
	return row, err
}

// nearCap reports whether confirmations are so many that a cap may hold them down, even if a little more of it moves nothing.
func nearCap(confirmations *int, limit int) bool {
	return confirmations != nil && 5**confirmations > 2*limit
}

// doubtBeyond marks the figures that come near the deepest reorg of a table. That may be a cap of its own.
func (a *Assessment) doubtBeyond(deepest int) {
	if 2*a.Depth > deepest {
		a.Unsettled = append(a.Unsettled, "reorgs", "reorg_revenue")
	}
	if nearCap(a.Confirmations, deepest) {
		a.Unsettled = append(a.Unsettled, "confirmations")
	}
}
