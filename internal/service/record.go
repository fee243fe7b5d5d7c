package service

import (
	"cmp"
	"context"
	"fmt"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/pomdp/rules"
)

type recordRequest struct {
	GameChoice // may be left out for the run's own

	File []byte `json:"file"` // a result file, or nil to start one
	Name string `json:"name"` // of the file, for errors

	Agent string          `json:"agent"`
	Class baselines.Class `json:"class"`
	Notes string          `json:"notes"`

	// Run is what to add. With a task but no method, the call only checks the
	// rest of the request and looks the run up, as a client should before it plays.
	Run benchmarks.Record `json:"run"`
}

type recordReply struct {
	File []byte             `json:"file,omitempty"`
	Held *benchmarks.Record `json:"held,omitempty"` // what the file had for this agent, game and training seed

	// Bounds are those of a custom game. They are slow to work out, so a client puts them into its later runs on it.
	Bounds *benchmarks.Bounds `json:"bounds,omitempty"`
	Gap    *float64           `json:"gap,omitempty"` // of the run that was added
}

// record merges a run into a result file, so that no client has to know the format.
func (s *Service) record(ctx context.Context, request *recordRequest) (reply recordReply, err error) {
	report := new(benchmarks.Report)
	if len(request.File) > benchmarks.MaxReportSize {
		return reply, exhausted("the result file %.200s has %d bytes: the limit is %d", request.Name, len(request.File), benchmarks.MaxReportSize)
	} else if request.File != nil {
		if report, err = benchmarks.DecodeReport(request.File); err != nil {
			return reply, fmt.Errorf("result file %s: %w", request.Name, err)
		}
	}
	problem, err := request.problem(ctx)
	if err != nil {
		return reply, err
	}
	run := request.Run
	run.Task, run.Game, run.Forkgym = problem.Name(), nil, ""
	if problem.Task == "" {
		run.Game = new(problem.Config.Whole())
		if run.Bounds == nil {
			if run.Bounds, err = s.bound(ctx, report, problem); err != nil {
				return reply, err
			}
		}
	}
	reply.Held, reply.Bounds = report.FindLike(request.Agent, run), run.Bounds

	entry, trying := benchmarks.Entry{Agent: request.Agent, Class: request.Class, Notes: request.Notes}, run.Method == ""
	if trying { // a stand-in meets every check that the real result will
		run.Method, run.Exact, run.Score, run.Ceiling = benchmarks.Exact, true, new(0.0), new(0.0)
		if problem.Config.Whole().Defined() {
			run.Value, run.Effects = new(0.0), new(rules.Effects)
		}
		entry.Class = cmp.Or(entry.Class, classOf(report, entry.Agent))
	}
	entry.Records = []benchmarks.Record{run}
	if err := report.Add(entry); err != nil || trying {
		return reply, err
	}
	reply.Gap = report.FindLike(request.Agent, run).Gap
	reply.File, err = report.Encode()
	return reply, err
}

// problem returns the one that the request names, or else its run.
func (r *recordRequest) problem(ctx context.Context) (*baselines.Problem, error) {
	switch {
	case r.GameChoice != GameChoice{}:
		return r.GameChoice.problem(ctx)
	case r.Run.Game != nil:
		return problemOf(ctx, *r.Run.Game)
	}
	return GameChoice{Task: r.Run.Task}.problem(ctx)
}

// classOf is for a client that cannot yet know whether its agent will take the full view.
func classOf(report *benchmarks.Report, agent string) baselines.Class {
	for _, entry := range report.Entries {
		if entry.Agent == agent && entry.Class == baselines.FullView {
			return entry.Class
		}
	}
	return baselines.Learner
}

func (s *Service) bound(ctx context.Context, report *benchmarks.Report, problem *baselines.Problem) (*benchmarks.Bounds, error) {
	problem, _, err := s.solve(ctx, problem)
	if err != nil {
		return nil, fmt.Errorf("a result file needs the game's bounds: %w", err)
	}
	done, err := s.queue(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	return report.BoundsOf(ctx, problem)
}
