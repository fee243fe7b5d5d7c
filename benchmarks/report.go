package benchmarks

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/version"
)

// Protocol is the version of the way in which the suite is scored: exactly for
// a finite policy, and otherwise by regret on the [Full] sample.
const Protocol = 1

// MaxReportSize is the size in bytes of the largest result file that is read.
const MaxReportSize = 4 << 20

var reportHeader = files.Header{Format: "forkgym-result", Version: 3}

// Report is the content of a result file: what agents scored under the
// [Protocol]. docs/formats.md describes it. The zero Report is empty.
type Report struct {
	Entries []Entry `json:"entries"`

	// If it was loaded: from where, and the SHA-256 that the file had then.
	source, digest string
}

// Entry is all runs of one agent.
type Entry struct {
	Agent   string          `json:"agent"`
	Class   baselines.Class `json:"class"`
	Notes   string          `json:"notes,omitempty"` // the author's
	Records []Record        `json:"runs"`
}

// Record is the result of one trained or solved policy on one task or custom game.
type Record struct {
	Result
	Forkgym  string              `json:"forkgym"` // the version that scored it
	Training *baselines.Training `json:"training,omitempty"`
	Curve    *Curve              `json:"curve,omitempty"`
	Budget   int64               `json:"budget,omitempty"` // the most steps that a study allowed it

	Game   *env.Game `json:"game,omitempty"`
	Bounds *Bounds   `json:"bounds,omitempty"` // of a custom game

	// Digest is the SHA-256 of the policy file, checkpoint or model that was scored, if
	// any. Attachment is that file's name in a leaderboard's folder.
	Digest     string `json:"sha256,omitempty"`
	Attachment string `json:"attachment,omitempty"`
}

// version returns the first version of the format whose readers can take the record.
func (r *Record) version() int {
	inPaper := slices.ContainsFunc(env.Tasks(), func(task env.Task) bool { return task.ID == r.Task })
	switch {
	case r.Curve != nil || r.Budget != 0 || r.Game != nil || r.Value != nil || r.Revenue < 0 || r.Revenue > 1:
		return 3
	case !inPaper || r.Silence || r.History > 0 || strings.HasSuffix(r.Attachment, ".onnx"):
		return 2
	}
	return 1
}

// seedOf tells apart an agent's runs on a task. No training counts as seed 0.
func seedOf(t *baselines.Training) uint64 {
	if t == nil {
		return 0
	}
	return t.Seed
}

type reportJSON struct {
	files.Header
	Protocol int `json:"protocol"`
	Report
}

// Find returns an agent's record for a task and a training seed, or nil.
func (r *Report) Find(agent, task string, training *baselines.Training) *Record {
	return r.FindLike(agent, Record{Result: Result{Task: task}, Training: training})
}

// FindLike returns the agent's record that a run would replace, or nil. It also finds those on custom games.
func (r *Report) FindLike(agent string, run Record) *Record {
	for _, entry := range r.Entries {
		for i, record := range entry.Records {
			if entry.Agent == agent && compareRuns(record, run) == 0 {
				return &entry.Records[i]
			}
		}
	}
	return nil
}

// Add merges an entry into the report. Its records replace those with the same
// game and training seed, and its notes, if it has any, replace the old ones.
// After an error the report is unchanged.
func (r *Report) Add(entry Entry) error {
	merged := Entry{Agent: entry.Agent, Class: entry.Class}
	at := slices.IndexFunc(r.Entries, func(e Entry) bool { return e.Agent == entry.Agent })
	if at >= 0 {
		merged = r.Entries[at]
		if merged.Class != entry.Class {
			return fmt.Errorf("the agent %q is of the class %s here, not %s: remove its old entry or file, or use another name", entry.Agent, merged.Class, entry.Class)
		}
	}
	merged.Notes, merged.Records = cmp.Or(entry.Notes, merged.Notes), slices.Clone(merged.Records)
	for _, record := range entry.Records {
		record.Agent, record.Forkgym = "", cmp.Or(record.Forkgym, version.Number)
		if record.Game != nil { // a user's rules are named, and not held
			record.Game = &env.Game{Seat: record.Game.Seat, World: record.Game.World}
		}
		record.findGap()
		merged.Records = append(slices.DeleteFunc(merged.Records, func(old Record) bool { return compareRuns(old, record) == 0 }), record)
	}
	slices.SortFunc(merged.Records, compareRuns)
	if err := merged.validate(); err != nil {
		return err
	}
	if at < 0 {
		r.Entries = append(r.Entries, merged)
		slices.SortFunc(r.Entries, func(a, b Entry) int { return cmp.Compare(a.Agent, b.Agent) })
	} else {
		r.Entries[at] = merged
	}
	return nil
}

func compareRuns(a, b Record) int {
	return cmp.Or(compareGames(a, b), cmp.Compare(seedOf(a.Training), seedOf(b.Training)))
}

func compareGames(a, b Record) int {
	if a.Task != b.Task || a.Game == b.Game {
		return cmp.Compare(a.Task, b.Task)
	}
	return cmp.Compare(a.gameKey(), b.gameKey())
}

// gameKey tells games apart: by a task's ID, or by all keys of a custom game.
func (r *Record) gameKey() string {
	if r.Game == nil {
		return r.Task
	}
	keys, _ := json.Marshal(r.Game) // one that is not valid is refused with its cause later
	return string(keys)
}

// LoadReport reads a result file.
func LoadReport(path string) (*Report, error) {
	data, err := files.Read(path, MaxReportSize)
	if err != nil {
		return nil, err
	}
	report, err := DecodeReport(data)
	if err != nil {
		return nil, fmt.Errorf("result file %s: %w", path, err)
	}
	report.source, report.digest = absolute(path), files.Digest(data)
	return report, nil
}

func absolute(path string) string {
	whole, _ := filepath.Abs(path)
	return cmp.Or(whole, path)
}

// resumeReport is LoadReport for a file that need not exist yet, but must be writable.
func resumeReport(path string) (*Report, error) {
	report, err := LoadReport(path)
	if errors.Is(err, fs.ErrNotExist) {
		report, err = &Report{}, nil
	}
	if err != nil {
		return nil, err
	}
	return report, files.CheckWritable(path)
}

// DecodeReport reads the bytes of a result file, and checks that they follow the protocol.
func DecodeReport(data []byte) (*Report, error) {
	var doc reportJSON
	if err := files.DecodeJSON(data, reportHeader, &doc); err != nil {
		return nil, err
	}
	if doc.Protocol != Protocol {
		return nil, fmt.Errorf("it was scored under protocol %d, and this forkgym knows protocol %d", doc.Protocol, Protocol)
	}
	if err := doc.validate(); err != nil {
		return nil, err
	}
	for _, entry := range doc.Entries {
		for i := range entry.Records {
			entry.Records[i].findGap()
		}
	}
	return &doc.Report, nil
}

// Save writes a result file, whole or not at all. It does not replace a policy
// file or a checkpoint, nor the file that the report was loaded from if someone
// has changed that since.
func (r *Report) Save(path string) error {
	data, err := r.Encode()
	if err != nil {
		return err
	}
	return files.Locked(context.Background(), path, func() error {
		if absolute(path) != r.source {
			return files.Write(path, data)
		}
		if now, err := files.Read(path, MaxReportSize); err == nil && files.Digest(now) != r.digest {
			return fmt.Errorf("%s has changed since it was loaded, and saving would lose that: load it again", path)
		}
		if err := files.Write(path, data); err != nil {
			return err
		}
		r.digest = files.Digest(data)
		return nil
	})
}

// addToFile merges an entry into the result file as it is now, which others may be adding to as well.
func addToFile(path string, entry Entry) error {
	return files.Locked(context.Background(), path, func() error { // a result that is known outlasts an interruption
		report, err := resumeReport(path)
		if err != nil {
			return err
		}
		if err := report.Add(entry); err != nil {
			return err
		}
		data, err := report.Encode()
		if err != nil {
			return err
		}
		return files.Write(path, data)
	})
}

// Encode returns the bytes of a result file. It refuses what [DecodeReport] would.
func (r *Report) Encode() ([]byte, error) {
	if err := r.validate(); err != nil {
		return nil, err
	}
	type entryJSON struct {
		Entry
		Runs []any `json:"runs"`
	}
	doc := struct {
		reportJSON
		Entries []entryJSON `json:"entries"`
	}{reportJSON: reportJSON{Header: files.Header{Format: reportHeader.Format, Version: 1}, Protocol: Protocol}}
	for _, entry := range r.Entries {
		written := entryJSON{Entry: entry}
		for _, record := range entry.Records {
			written.Runs, doc.Version = append(written.Runs, record.stored()), max(doc.Version, record.version())
		}
		doc.Entries = append(doc.Entries, written)
	}
	data, err := json.MarshalIndent(doc, "", "  ")
	if err == nil && len(data) >= MaxReportSize {
		return nil, fmt.Errorf("the results need %d bytes, and a result file holds at most %d: use several", len(data), MaxReportSize)
	}
	return append(data, '\n'), err
}

// stored returns the record as a file holds it.
func (r *Record) stored() any {
	run := *r
	run.Gap = nil // it follows from the revenue, and shrinks when a bound is tightened
	if run.Share() != nil {
		return run
	}
	return struct {
		Record
		Revenue *float64 `json:"revenue"`
	}{Record: run}
}
