package controller

import (
	"context"

	"github.com/forkgym/forkgym/baselines/internal/unit"
	"github.com/forkgym/forkgym/baselines/memoryless"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/pomdp"
)

const (
	// firstBeliefs is the least that a round adds to the grid. A large
	// model starts higher, since a round also sweeps all its states.
	firstBeliefs = 256

	// A draft starts with so many nodes, besides one for each observation, and may get as many again.
	leastNodes, mostNodes, beliefsPerNode = 250, 3000, 8

	rareState = 5e-7 // a state with this share of the steps is always in the core
)

// search refines the grid round by round, and now and then drafts a controller from it.
type search struct {
	grid     *grid
	full     *vi.Solution
	settings Settings
	unit     float64 // of revenue in the grid's model, and so in the settings' gap and the best solution
	best     Solution
	played   []pomdp.Visit // by the last controller

	work      int // the sum of the grid's sizes over the rounds
	draftedAt int // the work when the last controller was drafted
	exhausted bool
}

// newSearch starts from the floor and the ceiling.
func newSearch(ctx context.Context, m *pomdp.Model, full *vi.Solution, settings Settings) (*search, error) {
	if settings.Floor == nil {
		table, err := memoryless.Solve(ctx, m, full)
		if err != nil {
			return nil, err
		}
		settings.Floor = table.Table
	}
	game, err := unit.Restate(ctx, m, full)
	if err != nil {
		return nil, err
	}
	settings.Gap /= max(game.Revenue, 1)
	s := &search{grid: newGrid(game.Model, game.Full), full: game.Full, unit: game.Revenue, best: Solution{Upper: game.Full.Upper}, settings: settings}
	if err := s.offer(ctx, &draft{}); err != nil {
		return nil, err
	}
	s.report()
	return s, s.grid.follow(ctx, full.Policy)
}

func (s *search) gap() float64 { return s.best.Upper - s.best.Lower }

// finished reports whether the bounds are close enough. However wide a gap is
// asked for, the floor will not do before a draft has been tried, unless it is optimal.
func (s *search) finished() bool {
	return s.gap() <= s.settings.Gap && (s.draftedAt > 0 || s.gap() < 1e-8 || s.best.Lower >= s.full.Lower)
}

func (s *search) round(ctx context.Context) error {
	g, limit := s.grid, s.settings.Beliefs
	size, upper, precision := g.size(), s.best.Upper, s.precision()
	planned := max(size+size/2, size+firstBeliefs, g.model.States()/32)
	if planned+planned/5 > limit {
		planned = limit // a small last round would cost much and add little
	}
	if err := s.refine(ctx, planned); err != nil {
		return err
	}
	s.work += g.size() + firstBeliefs
	fall := upper - s.best.Upper
	stalled := g.size() == size && fall <= 0
	s.exhausted = planned == limit && g.size() > limit/2 || s.work/4 > max(limit, 2*firstBeliefs) || stalled

	// Once the bound hardly falls, most of the gap is likely to be the controller's.
	due := fall < s.gap()/10 && s.work >= 3*s.draftedAt && g.size() <= limit/2
	if !s.finished() && (due || s.exhausted || s.gap() <= s.settings.Gap) {
		if err := s.redraft(ctx, min(max(2*fall, s.gap()/10), s.gap())); err != nil {
			return err
		}
	}
	if stalled && s.precision() < precision/2 {
		s.exhausted = false // the new controller is close enough for a finer bound to matter
	}
	s.report()
	return nil
}

// precision returns the gap that a round works to. Neither the mixtures nor the bound need be much finer than what is left.
func (s *search) precision() float64 { return min(s.gap(), 0.01) }

// refine lowers the upper bound with a grid of some size.
func (s *search) refine(ctx context.Context, size int) error {
	g, gap := s.grid, s.precision()
	rare := gap / 10 / float64(size)
	if err := g.mixNewChoices(ctx, rare); err != nil {
		return err
	}
	if err := g.grow(ctx, size-g.size()); err != nil {
		return err
	}
	if err := g.tightenAll(ctx, rare); err != nil {
		return err
	}
	upper, err := g.solve(ctx, max(gap/1000, 1e-9))
	if err != nil {
		return err
	}
	s.best.Upper, s.best.Beliefs = min(s.best.Upper, upper), g.size()
	return nil
}

// redraft makes a controller from the grid, with as much care as it takes to come within about a gap of the best.
func (s *search) redraft(ctx context.Context, gap float64) error {
	g := s.grid
	s.draftedAt = s.work
	c := newCore(g.model, s.full.Values, g.likelyShares(s.played), min(gap/1000, rareState))
	nodes := leastNodes + min(g.size()/beliefsPerNode, mostNodes)
	d := g.seed(c, nodes, s.settings.Floor)
	d, err := d.improve(ctx, len(d.nodes)+nodes, gap/100)
	if err != nil {
		return err
	}
	return s.offer(ctx, d)
}

// offer works out the exact revenue of a draft's controller, and keeps that if it is the best so far.
func (s *search) offer(ctx context.Context, d *draft) error {
	nodes, e, err := extract(ctx, s.grid.model, d, s.settings.Floor)
	if err != nil {
		return err
	}
	s.played = e.Visits
	if s.best.Controller == nil || e.Revenue() > s.best.Lower {
		s.best.Lower, s.best.Controller = e.Revenue(), nodes
	}
	return nil
}

func (s *search) report() {
	if s.settings.Progress != nil {
		s.settings.Progress(s.solution())
	}
}

// solution returns the best so far, in the caller's units.
func (s *search) solution() *Solution {
	solution := s.best
	solution.Lower, solution.Upper = s.unit*solution.Lower, s.unit*solution.Upper
	return &solution
}
