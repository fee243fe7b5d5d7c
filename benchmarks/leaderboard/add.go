package leaderboard

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/version"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// AddSettings say what goes with new runs.
type AddSettings struct {
	Attach  []string // paths of the policy files, checkpoints and ONNX models that they are scored from
	Replace bool     // let a run replace one with the same agent, task and training seed

	Progress func(done, total int) // may be nil

	// Unchecked, if not nil, is told of each run whose ONNX model cannot be run on
	// this machine. Such a run is entered as reported, without its model.
	Unchecked func(error)
}

// Added tells what became of one agent's runs.
type Added struct {
	Agent    string `json:"agent"`
	File     string `json:"file"` // in the board's folder
	Runs     int    `json:"runs"`
	Verified int    `json:"verified"`

	Class baselines.Class `json:"class"` // with a file that forkgym solved, it is a planner whatever was asked
}

// Add enters the runs of a result file, and builds the board. It scores again all that can
// be, on seeds that the author cannot choose, and keeps its own figures if they bear out the file's.
// It makes the folder if need be. After an error the board is as it was.
func Add(ctx context.Context, dir, resultFile string, settings AddSettings) ([]Added, error) {
	report, err := benchmarks.LoadReport(resultFile)
	if err != nil {
		return nil, err
	}
	s := submission{dir: dir, settings: settings, claimed: true}
	for _, e := range report.Entries {
		s.entries = append(s.entries, entry{e, "result file " + resultFile})
	}
	return s.enter(ctx)
}

// Enter is [Add] without a result file: the board does all the scoring. Each job must be
// that of a built-in agent, or of a file among the settings' attachments.
func Enter(ctx context.Context, dir string, jobs []benchmarks.Job, settings AddSettings) ([]Added, error) {
	var report benchmarks.Report
	for _, job := range jobs {
		name, task := job.Agent.Name, job.Problem.Task
		if task == "" {
			return nil, fmt.Errorf("%q %w", name, errCustom)
		} else if report.Find(name, task, job.Training) != nil {
			return nil, fmt.Errorf("%q has two runs on %s with one training seed: give each its own seed or name", name, task)
		}
		if job.Notes == "" && job.Agent.Summary != "" {
			job.Notes = "Built in: " + job.Agent.Summary + "."
		}
		marks := landmarksOf(task)
		standIn := benchmarks.Record{ // it meets every check that the real result will, before the work is done
			Result:  benchmarks.Result{Task: task, Revenue: marks.Zero, Exact: true, Method: benchmarks.Exact, Score: new(0.0), Ceiling: &marks.Ceiling},
			Forkgym: version.Number, Training: job.Training, Digest: job.Digest,
		}
		if hasGoal(task) {
			standIn.Value, standIn.Effects = &marks.Zero, new(rules.Effects)
		}
		if err := report.Add(benchmarks.Entry{Agent: name, Class: job.Agent.Class, Notes: job.Notes, Records: []benchmarks.Record{standIn}}); err != nil {
			return nil, err
		}
	}
	s := submission{dir: dir, settings: settings}
	for _, e := range report.Entries {
		s.entries = append(s.entries, entry{e, "cannot enter"})
	}
	return s.enter(ctx)
}

// submission is runs on their way to a board.
type submission struct {
	dir      string
	settings AddSettings
	entries  []entry
	claimed  bool // their figures are their author's, and no stand-ins
	attached map[string][]byte
}

// enter locks the board only to write, since scoring takes long. So it merges twice.
func (s *submission) enter(ctx context.Context) (added []Added, err error) {
	for _, e := range s.entries {
		if err := e.checkTasks(); err != nil {
			return nil, fmt.Errorf("%s: %w", e.file, err)
		}
	}
	if s.attached, err = attach(runsOf(s.entries), s.settings.Attach); err != nil {
		return nil, err
	}
	b, err := s.open()
	if err != nil {
		return nil, err
	}
	if _, _, err := s.merge(ctx, b); err != nil {
		return nil, err
	}
	if err := s.score(ctx, b); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return nil, err
	}
	err = locked(ctx, s.dir, func() error {
		b, err := s.open()
		if err != nil {
			return err
		}
		before := b.attachments()
		var changes map[string][]byte
		if added, changes, err = s.merge(ctx, b); err != nil {
			return err
		}
		used := b.attachments()
		maps.DeleteFunc(s.attached, func(name string, _ []byte) bool { return !used[name] })
		if err := files.WriteAll(s.dir, s.attached, changes); err != nil {
			return err
		}
		return b.dropAttachments(before)
	})
	return added, err
}

func (s *submission) open() (*board, error) {
	b, err := open(s.dir)
	if errors.Is(err, fs.ErrNotExist) {
		b, err = &board{dir: s.dir}, nil
	}
	if err == nil {
		b.pending = s.attached
	}
	return b, err
}

// merge puts the runs on the board in memory, and returns the entries and pages that change.
func (s *submission) merge(ctx context.Context, b *board) (added []Added, changes map[string][]byte, _ error) {
	changes = map[string][]byte{}
	for _, incoming := range s.entries {
		e, err := b.merge(incoming.Entry, s.settings.Replace)
		if err == nil {
			changes[e.file], err = (&benchmarks.Report{Entries: []benchmarks.Entry{e.Entry}}).Encode()
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", incoming.file, err)
		}
		added = append(added, Added{e.Agent, e.file, len(incoming.Records), len(recomputable(runsOf([]entry{incoming}))), e.Class})
	}
	pages, err := b.render(ctx)
	maps.Copy(changes, pages)
	return added, changes, err
}

// score gives each run that can be recomputed the board's own figures.
func (s *submission) score(ctx context.Context, b *board) error {
	runs := runsOf(s.entries)
	if at := slices.IndexFunc(runs, func(r run) bool { return r.status() != verified }); at >= 0 && !s.claimed {
		return runs[at].blame(errors.New("it is neither a built-in agent nor an attached file"))
	}
	unchecked, err := recompute(ctx, recomputable(runs), s.settings.Progress, func(ctx context.Context, r run, problem *baselines.Problem) error {
		seed := rand.Uint64N(seeds)
		if r.Attachment != "" {
			seed = r.seedOfFile(0)
		}
		got, err := b.play(ctx, r, problem, seed)
		if err == nil && s.claimed {
			err = bearsOut(r, got)
		}
		if err == nil {
			r.Result, r.Forkgym = got, version.Number
		}
		return err
	})
	if err != nil {
		return err
	}
	for _, u := range unchecked {
		if !s.claimed {
			return u
		}
		u.run.Attachment = ""
		if s.settings.Unchecked != nil {
			s.settings.Unchecked(u)
		}
	}
	return nil
}

// errorsApart is how many standard errors two samples of one policy may differ by.
const errorsApart = 6

// bearsOut tells whether a result on another seed can be of the same policy as a run.
func bearsOut(r run, got benchmarks.Result) error {
	if err := sameKind(r, got); err != nil {
		return err
	}
	if math.Abs(r.Figure()-got.Figure()) > errorsApart*math.Hypot(r.Stderr, got.Stderr)+rounding {
		return fmt.Errorf("its %s is %v, but %s gives %v", figureOn(r.Task), r.Figure(), r.source(), got.Figure())
	}
	return nil
}
