package leaderboard

import (
	"errors"
	"fmt"
	"math"
	"path"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/landmarks"
)

const (
	// rounding is how far two computations of one figure may differ.
	rounding = 1e-7

	// errorsAllowed is how many standard errors a sampled revenue may lie above a
	// proven bound. An optimal agent goes past that in one run of 30,000.
	errorsAllowed = 4

	// regretPerError bounds the standard error that may excuse a claim. Agents
	// near the optimum lose over 100 times theirs against the ceiling.
	regretPerError = 50

	// trainedBuiltIn is the one built-in agent that learns, and so has runs of its own: the checkpoints of its seeds.
	trainedBuiltIn = "dqn"
)

var errCustom = errors.New("plays a custom game, and a board holds the suites' tasks only: forkgym report compares such runs")

// checkTasks refuses the custom games that a result file may hold.
func (e *entry) checkTasks() error {
	for _, r := range e.Records {
		if _, isTask := landmarks.Of(r.Task); !isTask {
			return fmt.Errorf("%q %w", e.Agent, errCustom)
		}
	}
	return nil
}

// checkClaims finds what is wrong with an entry without playing anything.
func (e *entry) checkClaims() error {
	if err := e.checkTasks(); err != nil {
		return err
	}
	builtIn, unknown := baselines.Lookup(e.Agent)
	if unknown == nil && builtIn.Class != e.Class {
		return fmt.Errorf("%q is a built-in agent of the class %s: use another name", e.Agent, builtIn.Class)
	}
	for _, r := range e.Records {
		err := checkClaim(r, e.Class)
		ownRun := r.Attachment != "" || r.Training != nil && r.Training.Seed != 0
		if unknown == nil && ownRun && (builtIn.Name != trainedBuiltIn || path.Ext(r.Attachment) != checkpointEnding) {
			err = errors.New("that is the name of a built-in agent: use another")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", e.describe(r), err)
		}
	}
	return nil
}

func checkClaim(r benchmarks.Record, class baselines.Class) error {
	marks := landmarksOf(r.Task)
	upper := upperThen(r)
	bound := upper + errorsAllowed*min(r.Stderr, (marks.Ceiling-upper)/regretPerError)
	if class == baselines.FullView {
		bound = marks.Ceiling // no regret is negative
	}
	switch score, _ := benchmarks.Score(r.Figure(), marks.Zero, *r.Ceiling); {
	case math.Abs(*r.Ceiling-marks.Ceiling) > rounding:
		return fmt.Errorf("its ceiling is %v, but the task's is %v: was it scored on another game?", *r.Ceiling, marks.Ceiling) //nolint:staticcheck // it is a question
	case math.Abs(*r.Score-score) > rounding:
		return fmt.Errorf("its score is %v, but its %s gives %v", *r.Score, figureOn(r.Task), score)
	case r.Figure() > bound+rounding:
		return fmt.Errorf("its %s, %.6g, is above the task's proven bound by more than its error: no %s agent can show over %.6g", figureOn(r.Task), r.Figure(), class, bound)
	case r.Attachment != "" && (path.Dir(r.Attachment) != policiesDir || path.Clean(r.Attachment) != r.Attachment):
		return fmt.Errorf("its attachment %.80q is not a file in the folder %s", r.Attachment, policiesDir)
	}
	return nil
}

// describe names a run in a message.
func (e *entry) describe(r benchmarks.Record) string {
	if r.Training != nil {
		return fmt.Sprintf("%q on %s, training seed %d", e.Agent, r.Task, r.Training.Seed)
	}
	return fmt.Sprintf("%q on %s", e.Agent, r.Task)
}
