package leaderboard

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/files"
)

// AddSettings say what goes with a result file.
type AddSettings struct {
	Attach  []string // paths of the policy files and checkpoints that its runs were scored from
	Replace bool     // let a run replace one with the same agent, task and training seed

	Progress func(done, total int) // may be nil
}

// Added tells what became of one agent's runs.
type Added struct {
	Agent    string `json:"agent"`
	File     string `json:"file"` // in the board's folder
	Runs     int    `json:"runs"`
	Verified int    `json:"verified"`
}

// Add enters the runs of a result file, after recomputing all that can be, and
// builds the board. It makes the folder if need be. After an error the board is as it was.
func Add(ctx context.Context, dir, resultFile string, settings AddSettings) ([]Added, error) {
	report, err := benchmarks.LoadReport(resultFile)
	if err != nil {
		return nil, err
	}
	b, err := open(dir)
	if errors.Is(err, fs.ErrNotExist) {
		b, err = &board{dir: dir}, nil
	}
	if err != nil {
		return nil, err
	}
	if b.pending, err = attach(report, settings.Attach); err != nil {
		return nil, err
	}

	changes := maps.Clone(b.pending)
	var added []Added
	var runs []run
	for _, incoming := range report.Entries {
		e, err := b.merge(incoming, settings.Replace)
		if err == nil {
			changes[e.file], err = (&benchmarks.Report{Entries: []benchmarks.Entry{e.Entry}}).Encode()
		}
		if err != nil {
			return nil, fmt.Errorf("result file %s: %w", resultFile, err)
		}
		before := len(runs)
		for _, r := range incoming.Records {
			if e.status(r) == verified {
				runs = append(runs, run{&entry{incoming, resultFile}, r})
			}
		}
		added = append(added, Added{e.Agent, e.file, len(incoming.Records), len(runs) - before})
	}
	if err := b.recompute(ctx, runs, settings.Progress); err != nil {
		return nil, err
	}
	pages, err := b.render()
	if err != nil {
		return nil, err
	}
	maps.Copy(changes, pages)
	return added, files.WriteAll(dir, changes)
}

// merge puts an agent's runs on the board in memory, and returns its entry.
func (b *board) merge(incoming benchmarks.Entry, replace bool) (*entry, error) {
	var report benchmarks.Report
	e := b.find(incoming.Agent)
	switch {
	case e == nil:
		file := path.Join(entriesDir, fileName(incoming.Agent)+".json")
		for _, other := range b.entries {
			if strings.EqualFold(other.file, file) {
				return nil, fmt.Errorf("%s holds the agent %q: rename that file, or %q", file, other.Agent, incoming.Agent)
			}
		}
		b.entries = append(b.entries, entry{file: file})
		e = &b.entries[len(b.entries)-1]
	case e.Agent != incoming.Agent:
		return nil, fmt.Errorf("the name %q is too like %q, which is on the board: use another", incoming.Agent, e.Agent)
	default:
		report.Entries = []benchmarks.Entry{e.Entry}
	}
	for _, r := range incoming.Records {
		if !replace && report.Find(incoming.Agent, r.Task, r.Training) != nil {
			return nil, fmt.Errorf("%s is a duplicate of a run in %s: give it another name or training seed, or use --replace", e.describe(r), e.file)
		}
	}
	if err := report.Add(incoming); err != nil {
		return nil, err
	}
	e.Entry = report.Entries[0]
	return e, e.checkClaims()
}

var unsafeInName = regexp.MustCompile(`[^a-z0-9]+`)

// fileName keeps to what every file system allows. A digest tells apart the names that lose something.
func fileName(agent string) string {
	lower := strings.ToLower(agent)
	name := strings.Trim(unsafeInName.ReplaceAllString(lower, "-"), "-")
	if name != lower {
		name = strings.TrimPrefix(name+"-"+files.Digest([]byte(lower))[:8], "-")
	}
	return name
}

// attach ties each file to the run that it is for, and returns the files by their name on the board.
func attach(report *benchmarks.Report, paths []string) (map[string][]byte, error) {
	var records []*benchmarks.Record
	for _, e := range report.Entries {
		for i := range e.Records {
			e.Records[i].Attachment = "" // a name on some other board
			records = append(records, &e.Records[i])
		}
	}
	attached := map[string][]byte{}
	for _, file := range paths {
		data, err := files.Read(file, agents.MaxFileSize)
		if err != nil {
			return nil, err
		}
		job, err := benchmarks.DecodeJob(file, data)
		if err != nil {
			return nil, err
		}
		r := scoredFrom(job, records)
		if r == nil {
			return nil, fmt.Errorf("no run in the result file is left that was scored from %s, a policy for the task %s", file, job.Problem.Name())
		}
		r.Digest, r.Attachment = job.Digest, path.Join(policiesDir, strings.ToLower(r.Task)+"-"+job.Digest[:12]+ending(job))
		attached[r.Attachment] = data
	}
	return attached, nil
}

const checkpointEnding = ".msgpack"

// ending returns the end of an attached file's name, which tells its kind.
func ending(job benchmarks.Job) string {
	if job.Training != nil {
		return checkpointEnding
	}
	return ".json"
}

// scoredFrom finds a file's run: by its digest, or else as the first that fits its
// task and seed. A file that an editor has saved again has another digest, and
// recomputing the run shows whether it still is the policy.
func scoredFrom(job benchmarks.Job, records []*benchmarks.Record) (found *benchmarks.Record) {
	for _, r := range records {
		switch {
		case r.Attachment != "" || r.Task != job.Problem.Task:
		case r.Digest == job.Digest:
			return r
		case found == nil && (job.Training == nil || r.Training != nil && r.Training.Seed == job.Training.Seed):
			found = r
		}
	}
	return found
}
