package leaderboard

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/landmarks"
)

// standings is all that the tables and the page show.
type standings struct {
	Overall []class // the agents that have every task
	Tasks   []taskStandings
	Entries []entry
}

type taskStandings struct {
	env.Task
	Marks   landmarks.Marks
	Classes []class
}

// class is the agents that are ranked together, best first.
type class struct {
	Title string
	Rows  []row
}

type row struct {
	Agent  string
	Score  interval
	Status status

	// Best and Worst are the ranks that the intervals leave open. They differ in a tie.
	Best, Worst int

	// On a task: means over the training seeds.
	Seeds            int
	Revenue, Coerced float64
	Count            *float64 // if all were sampled
	Steps, Seconds   float64

	ByTask []float64 // overall: the mean score on each task
}

var classes = []struct {
	class baselines.Class
	title string
}{
	{baselines.Learner, "Learners (no model)"},
	{baselines.Planner, "Planners (know the game)"},
	{baselines.FullView, "Full view (see Bob's chain)"},
}

func (b *board) standings() standings {
	tasks := env.Tasks()
	s := standings{Entries: slices.SortedFunc(slices.Values(b.entries), func(a, b entry) int { return cmp.Compare(a.Agent, b.Agent) })}
	overall, byTask := map[baselines.Class][]row{}, make([]map[baselines.Class][]row, len(tasks))
	for i := range byTask {
		byTask[i] = map[baselines.Class][]row{}
	}
	for _, e := range s.Entries {
		total := row{Agent: e.Agent}
		var strata []stratum
		for i, task := range tasks {
			if r, scores := e.on(task.ID); r.Seeds > 0 {
				byTask[i][e.Class], strata = append(byTask[i][e.Class], r), append(strata, scores)
				total.Status, total.ByTask = max(total.Status, r.Status), append(total.ByTask, r.Score.Mean)
			}
		}
		if len(strata) == len(tasks) {
			total.Score = aggregate(strata, draws)
			overall[e.Class] = append(overall[e.Class], total)
		}
	}
	s.Overall = rank(overall)
	for i, task := range tasks {
		s.Tasks = append(s.Tasks, taskStandings{task, landmarksOf(task.ID), rank(byTask[i])})
	}
	return s
}

// on sums up an entry's runs on a task.
func (e *entry) on(task string) (row, stratum) {
	marks := landmarksOf(task)
	r := row{Agent: e.Agent, Count: new(0.0)}
	var s stratum
	mix := func(mean *float64, x float64) { *mean += (x - *mean) / float64(r.Seeds) }
	for _, record := range e.Records {
		if record.Task != task {
			continue
		}
		r.Seeds++
		r.Status = max(r.Status, e.status(record))
		s.scores = append(s.scores, *record.Score)
		mix(&s.stderr, record.Stderr/(marks.Ceiling-marks.Alice)) // runs may share their draws, so errors need not average out
		mix(&r.Revenue, record.Revenue)
		mix(&r.Coerced, record.Coerced)
		if record.Sample == nil {
			r.Count = nil
		} else if r.Count != nil {
			mix(r.Count, record.Sample.Count)
		}
		if record.Training != nil {
			r.Steps, r.Seconds = math.Max(r.Steps, float64(record.Training.Steps)), math.Max(r.Seconds, record.Training.Seconds)
		}
	}
	if r.Seeds > 0 {
		r.Score = s.mean()
	}
	return r, s
}

// rank orders each class. One agent is ahead of another only if its whole interval is.
func rank(rows map[baselines.Class][]row) (ranked []class) {
	const least = 1e-6 // of a difference in score that is more than rounding
	for _, c := range classes {
		field := rows[c.class]
		slices.SortStableFunc(field, func(a, b row) int {
			return cmp.Compare(math.Round(b.Score.Mean/least), math.Round(a.Score.Mean/least))
		})
		for i := range field {
			r := &field[i]
			r.Best, r.Worst = 1, len(field)
			for _, other := range field {
				if other.Score.Low > r.Score.High+least {
					r.Best++
				} else if r.Score.Low > other.Score.High+least {
					r.Worst--
				}
			}
		}
		if len(field) > 0 {
			ranked = append(ranked, class{c.title, field})
		}
	}
	return ranked
}

// Rank is a place, or the places that a tie spans.
func (r row) Rank() string {
	if r.Best == r.Worst {
		return fmt.Sprint(r.Best)
	}
	return fmt.Sprintf("%d–%d tied", r.Best, r.Worst)
}
