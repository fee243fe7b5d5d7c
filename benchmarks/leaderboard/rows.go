package leaderboard

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
)

// row is a line of a table: an agent's runs of one status, on a task or on a suite.
type row struct {
	Agent  string
	Task   string // empty on a suite
	Status status
	Score  interval
	class  baselines.Class
	reach  float64  // the top of the interval without the luck of training: the score plus its sampling error
	exact  bool     // none of its runs was sampled
	views  []string // what it was handed, in words

	// mostSteps is the longest training among its runs. It is infinite if one of them does not say.
	mostSteps float64

	// Best and Worst are the ranks that it could have. They differ in a tie, and are 0 for no rank.
	Best, Worst int

	// On a task: means over the training seeds.
	Seeds                int
	Figure, Gap, Coerced float64
	Count                *float64 // if all were sampled
	Steps, Seconds       float64  // the most of any seed
	scores               stratum

	ByTask []row // on a suite
}

// on sums up an entry's runs on a task, with a row for each status, the most trusted first.
// The views are those of the attached files.
func (e *entry) on(task string, views map[string]env.View) (rows []row) {
	byStatus, counted := map[status][]run{}, map[string]bool{}
	runs := slices.DeleteFunc(runsOf([]entry{*e}), func(r run) bool { return r.Task != task })
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(a.status(), b.status()) })
	for _, r := range runs {
		if r.Digest == "" || !counted[r.Digest] { // one file is one seed, whatever the runs say
			byStatus[r.status()], counted[r.Digest] = append(byStatus[r.status()], r), true
		}
	}
	for _, status := range slices.Sorted(maps.Keys(byStatus)) {
		rows = append(rows, sumUp(byStatus[status], views))
	}
	return rows
}

func sumUp(runs []run, views map[string]env.View) row {
	first, n := runs[0], float64(len(runs))
	marks := landmarksOf(first.Task)
	bound := marks.Bound(first.entry.Class == baselines.FullView)
	r := row{Agent: first.entry.Agent, Task: first.Task, Status: first.status(), class: first.entry.Class, exact: true, Seeds: len(runs), Count: new(0.0)}
	r.scores.bound = scoreOf(marks, bound)
	for _, run := range runs {
		figure := min(run.Figure(), bound) // what lies above is luck
		r.scores.scores = append(r.scores.scores, scoreOf(marks, figure))
		r.scores.stderr += run.Stderr / (marks.Ceiling - marks.Zero) / n // runs may share their draws, so errors need not average out
		r.Figure, r.Coerced, r.views = r.Figure+figure/n, r.Coerced+run.Coerced/n, append(r.views, run.view(views))
		if run.Sample == nil {
			r.Count = nil
		} else if r.Count != nil {
			*r.Count += run.Sample.Count / n
		}
		r.exact, r.mostSteps = r.exact && run.Exact, max(r.mostSteps, run.steps())
		if run.Training != nil {
			r.Steps, r.Seconds = math.Max(r.Steps, float64(run.Training.Steps)), math.Max(r.Seconds, run.Training.Seconds)
		}
	}
	r.Score, r.Gap = r.scores.mean(), bound-r.Figure
	r.reach = min(r.Score.Mean+r.scores.samplingError(), r.Score.High)
	return r
}

// overall joins an agent's rows on all tasks of a suite.
func overall(byTask []row) row {
	r := row{Agent: byTask[0].Agent, class: byTask[0].class, exact: true, ByTask: byTask}
	var strata []stratum
	var samplingErrors []float64
	for _, part := range byTask {
		samplingErrors = append(samplingErrors, part.scores.samplingError())
		r.Status, r.views, strata = max(r.Status, part.Status), append(r.views, part.views...), append(strata, part.scores)
		r.exact, r.mostSteps = r.exact && part.exact, max(r.mostSteps, part.mostSteps)
	}
	r.Score = aggregate(strata, draws)
	r.reach = min(interquartileMean(strata, samplingErrors), r.Score.High)
	return r
}

// steps returns how many steps the run was trained for. One that does not say meets no budget.
func (r run) steps() float64 {
	if r.Training == nil || r.Training.Steps == 0 {
		return math.Inf(1)
	}
	return float64(r.Training.Steps)
}

// view tells in words what memory the agent was handed.
func (r run) view(attached map[string]env.View) string {
	view := env.View{Silence: r.Silence, History: r.History}
	if r.Forkgym == firstRelease {
		ofFile, known := attached[r.Attachment]
		if !known && (r.Attachment != "" || r.status() != verified) {
			return "unknown"
		}
		view = ofFile
	}
	var parts []string
	if r.FullView {
		parts = append(parts, "full")
	}
	if view.Silence {
		parts = append(parts, "silence")
	}
	if view.History > 0 {
		parts = append(parts, fmt.Sprintf("history %d", view.History))
	}
	return cmp.Or(strings.Join(parts, ", "), "plain")
}

// View is each of the views that the runs had.
func (r row) View() string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(r.views))), " or ")
}

// Range is the score's interval in words.
func (r row) Range() string {
	switch {
	case r.Score.High-r.Score.Low > 1e-12:
		return r.Score.Span()
	case r.exact:
		return "exact"
	}
	return "sampled" // it gives no standard error
}

// Weakest is the row of the suite's task with the lowest score, which an IQM leaves out.
func (r row) Weakest() row {
	return slices.MinFunc(r.ByTask, func(a, b row) int { return cmp.Compare(level(a.Score.Mean), level(b.Score.Mean)) })
}

// Rank is a place, or the places that a tie spans.
func (r row) Rank() string {
	switch r.Best {
	case 0:
		return "–"
	case r.Worst:
		return fmt.Sprint(r.Best)
	}
	return fmt.Sprintf("%d–%d tied", r.Best, r.Worst)
}

// Training is the longest training among the seeds, in words.
func (r row) Training() string {
	var parts []string
	if r.Steps >= 1e5 {
		parts = append(parts, fmt.Sprintf("%.1f M steps", r.Steps/1e6))
	} else if r.Steps > 0 {
		parts = append(parts, fmt.Sprintf("%.0f steps", r.Steps))
	}
	if r.Seconds > 0 {
		parts = append(parts, fmt.Sprintf("%.0f s", math.Ceil(r.Seconds)))
	}
	return cmp.Or(strings.Join(parts, ", "), "–")
}

// Counted is the plain count of blocks, if there was a sample.
func (r row) Counted() string {
	if r.Count == nil {
		return "–"
	}
	return digits(r.Task, 4, *r.Count)
}

// CoercedShare is the share of illegal actions, in percent.
func (r row) CoercedShare() string { return fixed(1, 100*r.Coerced) + "%" }
