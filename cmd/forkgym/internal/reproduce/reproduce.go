// Package reproduce works out each result in the evaluation and the appendices
// of "Blockchain Mining with Multiple Selfish Miners" (arXiv 2112.10454), and
// sets it beside the paper's on one page.
package reproduce

import (
	"context"
	"path/filepath"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/benchmarks"
)

// Settings say how to reproduce the paper.
type Settings struct {
	Quick bool // smaller samples, coarser grids and looser bounds
	Seed  uint64

	// Progress, if not nil, is told how far the work is. Goroutines may call it side by side.
	Progress func(done, total int)
}

// effort holds all that a quick run saves on.
type effort struct {
	blocks     int64 // for a simulated point of a curve
	coarseness int   // the factor by which fine grids are thinned
	controller controller.Settings
	sampling   benchmarks.Sampling // for each iteration of Algorithm 1
}

func (s Settings) effort() effort {
	if s.Quick {
		sampling := benchmarks.Quick(s.Seed)
		sampling.Slots /= 4
		return effort{1 << 19, 2, controller.Settings{Gap: 2e-4, Beliefs: 1000}, sampling}
	}
	return effort{1 << 24, 1, baselines.ControllerSettings(), benchmarks.Quick(s.Seed)}
}

// Result tells what was written, and how it compares.
type Result struct {
	Page   string  `json:"page"` // its path
	Claims []Claim `json:"claims"`
}

// Run writes the page into a folder, which it makes if need be, with an SVG and
// a CSV file for each plot. It writes nothing until all is worked out.
func Run(ctx context.Context, folder string, settings Settings) (*Result, error) {
	return run(ctx, folder, settings, settings.effort())
}

func run(ctx context.Context, folder string, settings Settings, e effort) (*Result, error) {
	if err := prepare(folder); err != nil {
		return nil, err
	}
	l := newLab(settings.Seed, e)
	l.sections()
	if err := l.work(ctx, settings.Progress); err != nil {
		return nil, err
	}
	p, err := newPage(ctx, settings, l.sections())
	if err != nil {
		return nil, err
	}
	if err := p.write(folder); err != nil {
		return nil, err
	}
	return &Result{Page: filepath.Join(folder, pageName), Claims: p.Claims}, nil
}

func (l *lab) sections() []section {
	return []section{
		l.thresholds(), l.orphans(), l.unequalAttackers(), l.regions(),
		l.strategicThresholds(), l.revenueByPower(), l.revenueByTies(), l.fullState(), l.algorithm1(),
		l.difficulty(),
	}
}
