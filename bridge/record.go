package bridge

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
)

type recordRequest struct {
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
	Held *benchmarks.Record `json:"held,omitempty"` // what the file had for this agent, task and training seed
}

// record merges a run into a result file, so that no client has to know the format.
func record(_ context.Context, request *recordRequest) (reply recordReply, err error) {
	report := new(benchmarks.Report)
	if len(request.File) > benchmarks.MaxReportSize {
		return reply, exhausted("the result file %.200s has %d bytes: the limit is %d", request.Name, len(request.File), benchmarks.MaxReportSize)
	} else if request.File != nil {
		if report, err = benchmarks.DecodeReport(request.File); err != nil {
			return reply, fmt.Errorf("result file %s: %w", request.Name, err)
		}
	}
	run := request.Run
	if run.Task == "" {
		return reply, errors.New("a result file holds the suite's tasks only: name one, and not a custom game")
	}
	task, err := env.Lookup(run.Task)
	if err != nil {
		return reply, err
	}
	run.Task, run.Forkgym = task.ID, ""
	reply.Held = report.Find(request.Agent, run.Task, run.Training)

	trying := run.Method == ""
	if trying { // a stand-in meets every check that the real result will
		run.Method, run.Exact, run.Score, run.Ceiling = benchmarks.Exact, true, new(0.0), new(0.0)
	}
	err = report.Add(benchmarks.Entry{Agent: request.Agent, Class: request.Class, Notes: request.Notes, Records: []benchmarks.Record{run}})
	if err == nil && !trying {
		reply.File, err = report.Encode()
	}
	return reply, err
}
