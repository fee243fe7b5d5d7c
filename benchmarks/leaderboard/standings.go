package leaderboard

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	project "github.com/forkgym/forkgym/benchmarks/board"
	"github.com/forkgym/forkgym/env"
)

// standings is all that the tables and the page show. None of its tables is empty.
type standings struct {
	Suites []suiteStandings
	Tasks  []taskStandings
	Noted  []entry         // the entries that have notes
	Shown  map[string]bool // the statuses that occur
}

// suiteStandings ranks the agents that have every task of a suite.
type suiteStandings struct {
	Name     string
	Tasks    []taskStandings
	Possible interval // encloses the IQM of the best possible agent without the full view
	Fields   []field
}

type taskStandings struct {
	env.Task
	Marks    []mark
	Possible interval // encloses the best possible score without the full view
	Fields   []field
}

// mark is a landmark as a task's table and chart show it.
type mark struct {
	Style     string // its class in the page
	Name      string
	Figures   string
	Low, High float64 // scores
}

func marksOn(task string) []mark {
	m := landmarksOf(task)
	at := func(style, name string, low, high float64) mark {
		figures := slices.Compact([]string{digits(task, 6, low), digits(task, 6, high)})
		return mark{style, name, strings.Join(figures, " to "), scoreOf(m, low), scoreOf(m, high)}
	}
	if hasGoal(task) { // nothing is hidden there
		return []mark{at("fair", "honest play", m.Zero, m.Zero), at("best", "best possible", m.Ceiling, m.Ceiling)}
	}
	return []mark{
		at("fair", "fair share", m.Zero, m.Zero), at("table", "best table without memory", m.Memoryless, m.Memoryless),
		at("best", "best possible", m.Lower, m.Bound(false)), at("ceiling", "ceiling", m.Ceiling, m.Ceiling),
	}
}

// projectBaselines are the built-in agents' entries on the project's board.
var projectBaselines = sync.OnceValue(func() (entries []entry) {
	for _, name := range baselines.Names() {
		data, _ := fs.ReadFile(project.Entries, entriesDir+"/"+fileName(name)+".json")
		if report, err := benchmarks.DecodeReport(data); err == nil { // a new agent has none until it is entered
			entries = append(entries, entry{Entry: report.Entries[0]})
		}
	}
	return entries
})

// standings ranks the board's entries. The views are those of its attached files.
func (b *board) standings(views map[string]env.View) standings {
	entries := slices.SortedFunc(slices.Values(b.entries), func(a, b entry) int { return cmp.Compare(a.Agent, b.Agent) })
	s := standings{Noted: slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.Notes == "" }), Shown: map[string]bool{}}
	table := func(rowsOf func(*entry) []row) []field {
		rows := withBaselines(entries, rowsOf)
		for _, r := range rows {
			s.Shown[r.Status.String()] = true
		}
		return rank(rows)
	}
	for _, name := range []string{"paper", "frontier", "protocols"} {
		suite := suiteStandings{Name: name}
		tasks, _ := env.Suite(name)
		for _, task := range tasks {
			marks := landmarksOf(task.ID)
			upper := scoreOf(marks, marks.Bound(false))
			t := taskStandings{task, marksOn(task.ID), interval{upper, scoreOf(marks, marks.Lower), upper}, table(func(e *entry) []row { return e.on(task.ID, views) })}
			suite.Tasks = append(suite.Tasks, t)
			if t.Fields != nil {
				s.Tasks = append(s.Tasks, t)
			}
		}
		suite.Fields = table(func(e *entry) []row { return e.over(tasks, views) })
		if suite.Fields != nil {
			suite.Possible = possible(suite.Tasks)
			s.Suites = append(s.Suites, suite)
		}
	}
	return s
}

// over returns an entry's row on a suite, from its most trusted runs on each task, or none if it lacks a task.
func (e *entry) over(tasks []env.Task, views map[string]env.View) []row {
	var byTask []row
	for _, task := range tasks {
		rows := e.on(task.ID, views)
		if len(rows) == 0 {
			return nil
		}
		byTask = append(byTask, rows[0])
	}
	return []row{overall(byTask)}
}

func possible(tasks []taskStandings) interval {
	var lows, highs []stratum
	for _, t := range tasks {
		lows = append(lows, stratum{scores: []float64{t.Possible.Low}, bound: t.Possible.High})
		highs = append(highs, stratum{scores: []float64{t.Possible.High}, bound: t.Possible.High})
	}
	unmoved := make([]float64, len(tasks))
	high := interquartileMean(highs, unmoved)
	return interval{high, interquartileMean(lows, unmoved), high}
}

// withBaselines returns the entries' rows and, if there are any, those of the baselines that they lack.
func withBaselines(entries []entry, rowsOf func(*entry) []row) (rows []row) {
	for _, e := range entries {
		rows = append(rows, rowsOf(&e)...)
	}
	for _, e := range projectBaselines() {
		if len(rows) == 0 || slices.ContainsFunc(rows, func(r row) bool { return r.Agent == e.Agent && r.Status == verified }) {
			continue
		}
		if theirs := rowsOf(&e); len(theirs) > 0 && theirs[0].Status == verified {
			theirs[0].Status = baseline
			rows = append(rows, theirs[0])
		}
	}
	return rows
}
