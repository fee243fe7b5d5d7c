package main

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
)

// solution is what solve prints.
type solution struct {
	Task         string  `json:"task"`
	Method       string  `json:"method"`
	Lower        float64 `json:"lower"`
	Upper        float64 `json:"upper"`
	Estimate     bool    `json:"estimate"` // the bounds are sampled, not proven
	States       int     `json:"states"`
	Observations int     `json:"observations"`

	Honest *float64 `json:"honest,omitempty"` // what honest play gets in a protocol, or in rules that have one

	Nodes   int             `json:"nodes,omitempty"`
	Beliefs int             `json:"beliefs,omitempty"`
	Stop    controller.Stop `json:"stop,omitempty"`

	Stderr     *float64 `json:"stderr,omitempty"`
	Iterations *int     `json:"iterations,omitempty"`
	Bisections int      `json:"bisection_iterations,omitempty"`

	style figure.Style
	story string // the table's last rows
}

func (f *solveFlags) solve(ctx context.Context, problem *baselines.Problem, bar *progress) (*solution, error) {
	model, ceiling, err := problem.Ceiling(ctx)
	if err != nil {
		return nil, err
	}
	game := problem.Config.Whole()
	s := &solution{
		Task: problem.Name(), Method: f.method, States: model.States(), Observations: model.Observations,
		Lower: model.Scale * ceiling.Lower, Upper: model.Scale * ceiling.Upper, style: figure.For(game),
	}
	hidden := s.Observations < s.States
	switch {
	case f.method == "aems2":
		err = f.searchRho(ctx, problem, s, bar)
	case f.method == "pomdp" && (hidden || !game.Defined()):
		err = f.solveController(ctx, problem, s, bar)
	case f.path != "" && hidden:
		err = errHiddenState
	default:
		err = f.tellCeiling(ctx, problem, s, ceiling)
	}
	if err != nil || !game.Defined() {
		return s, err
	}
	if honest, err := problem.Zero(ctx); err == nil {
		s.Honest = &honest
		s.story += fmt.Sprintf("honest\t%s\n", s.style.Digits(honest, 9))
	}
	return s, nil
}

func (f *solveFlags) tellCeiling(ctx context.Context, problem *baselines.Problem, s *solution, ceiling *vi.Solution) error {
	const apart = 1e-8 // ten times the solver's own gap
	policy, upper := "the best policy that sees the whole state", "proven"
	if ceiling.Upper-ceiling.Lower > apart*max(1, math.Abs(ceiling.Upper)) {
		policy = "the best policy that was found, which sees the whole state"
		upper = "proven. The bounds lie apart, since what can be earned depends on where chance leads: a better policy may exist"
	}
	s.story = fmt.Sprintf("lower\t%s, the exact %s of %s\nupper\t%s, %s\n", s.style.Digits(s.Lower, 9), s.style.Noun(), policy, s.style.Digits(s.Upper, 9), upper)
	if problem.Config.Rules != nil && s.Observations < s.States {
		s.story += "full view\tthese rules hide something: --method pomdp bounds what their observations allow\n"
	}
	if f.path == "" {
		return nil
	}
	table, _, err := problem.Best(ctx, baselines.ControllerSettings())
	if err != nil {
		return err
	}
	return f.save(problem, table, s, "by value iteration")
}

func (f *solveFlags) solveController(ctx context.Context, problem *baselines.Problem, s *solution, bar *progress) error {
	if f.limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.limit)
		defer cancel()
	}
	policy, found, err := problem.Best(ctx, controller.Settings{
		Gap: cmp.Or(f.gap, baselines.ControllerSettings().Gap), Beliefs: f.beliefs,
		Progress: func(now *controller.Solution) {
			bar.describe("%s %s to %s", s.style.Noun(), s.style.Value(now.Lower), s.style.Value(now.Upper))
			bar.update(now.Beliefs, f.beliefs)
		},
	})
	if err != nil {
		return err
	}
	s.Lower, s.Upper, s.Nodes, s.Beliefs, s.Stop = found.Lower, found.Upper, len(found.Controller), found.Beliefs, found.Stop
	s.story = fmt.Sprintf("lower\t%s, the exact %s of a controller with %d nodes\nupper\t%s, proven for every policy that sees only observations and rewards\nstopped\t%s\n",
		s.style.Digits(s.Lower, 7), s.style.Noun(), s.Nodes, s.style.Digits(s.Upper, 7), map[controller.Stop]string{
			controller.GapReached:  "the bounds are within --gap",
			controller.GridFull:    "at the limit of --beliefs: raise it for closer bounds",
			controller.TooLarge:    "a larger grid or controller could not be evaluated",
			controller.Interrupted: "early: this is the best so far",
		}[s.Stop])
	if f.path == "" {
		return nil
	}
	return f.save(problem, policy, s, fmt.Sprintf("with %d beliefs", s.Beliefs))
}

func (f *solveFlags) save(problem *baselines.Problem, policy agents.Finite, s *solution, how string) error {
	note := fmt.Sprintf("From forkgym solve --method %s, %s. Its %s is %s.", f.method, how, s.style.Noun(), s.style.Digits(s.Lower, 7))
	return (&agents.File{Game: problem.Config.Game, World: problem.Config.World, Notes: note, Policy: policy}).Save(f.path)
}

func (f *solveFlags) searchRho(ctx context.Context, problem *baselines.Problem, s *solution, bar *progress) error {
	sampling, err := f.sample.sampling()
	if err != nil {
		return err
	}
	e, err := benchmarks.SearchRho(ctx, problem, benchmarks.SearchSettings{
		Gap: cmp.Or(f.gap, benchmarks.DefaultGap), Budget: f.budget, Sampling: sampling, Progress: bar.update,
	})
	if err != nil {
		return err
	}
	s.Lower, s.Upper, s.Estimate, s.Stderr, s.Iterations, s.Bisections = e.Lower, e.Upper, true, &e.Stderr, &e.Iterations, e.Bisections
	s.story = fmt.Sprintf("estimate\t%.6f to %.6f, from samples with standard error %.6f: not a proven bound\niterations\t%d, where plain bisection takes %d: %.1f%% saved\n",
		e.Lower, e.Upper, e.Stderr, e.Iterations, e.Bisections, 100*e.Saving())
	return nil
}
