package leaderboard

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
)

// attach ties each file to the run that it is for, and returns the files by their name on the board.
func attach(runs []run, paths []string) (map[string][]byte, error) {
	for _, r := range runs {
		r.Attachment = "" // a name on some other board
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
		r := scoredFrom(job, runs)
		if r == nil {
			return nil, fmt.Errorf("no run is left that was scored from %s, a policy for the task %s", file, job.Problem.Name())
		}
		r.Digest, r.Attachment = job.Digest, path.Join(policiesDir, strings.ToLower(r.Task)+"-"+job.Digest[:12]+ending(job, data))
		attached[r.Attachment] = data
		if r.entry.Class == baselines.Learner && solved(data) {
			r.entry.Class = baselines.Planner
		}
	}
	return attached, nil
}

// solved reports whether a policy file says that one of forkgym's solvers wrote it, from the rules of the game.
func solved(data []byte) bool {
	file, err := agents.Decode(data)
	return err == nil && (strings.HasPrefix(file.Notes, "From forkgym solve") || strings.HasPrefix(file.Notes, "From forkgym arena"))
}

const (
	checkpointEnding = ".msgpack"
	networkEnding    = ".onnx"
)

// ending returns the end of an attached file's name, which tells its kind.
func ending(job benchmarks.Job, data []byte) string {
	switch {
	case job.Training != nil:
		return checkpointEnding
	case files.FormatOf(data) == files.ONNX:
		return networkEnding
	}
	return ".json"
}

// scoredFrom finds a file's run: by its digest, or else as the first that fits its
// task and seed. A file that an editor has saved again has another digest, and
// recomputing the run shows whether it still is the policy.
func scoredFrom(job benchmarks.Job, runs []run) (found *run) {
	for _, r := range runs {
		switch {
		case r.Attachment != "" || r.Task != job.Problem.Task:
		case r.Digest == job.Digest:
			return &r
		case found == nil && (job.Training == nil || r.Training != nil && r.Training.Seed == job.Training.Seed):
			found = &r
		}
	}
	return found
}

// checkAttachments makes sure that each attached file is the one that was scored.
// It returns the view of each, by its name.
func (b *board) checkAttachments(ctx context.Context) (map[string]env.View, error) {
	views := map[string]env.View{}
	for _, r := range runsOf(b.entries) {
		if r.Attachment == "" {
			continue
		}
		job, err := b.attachedJob(*r.Record)
		if err != nil {
			return nil, r.blame(err)
		}
		policy, err := job.Agent.New(ctx, job.Problem)
		if err != nil {
			return nil, r.blame(err)
		}
		views[r.Attachment] = policy.View()
	}
	return views, nil
}

func (b *board) attachedJob(r benchmarks.Record) (benchmarks.Job, error) {
	data, err := b.file(r.Attachment)
	if err != nil {
		return benchmarks.Job{}, err
	}
	if files.Digest(data) != r.Digest {
		return benchmarks.Job{}, fmt.Errorf("%s is not the file that was scored: its SHA-256 has changed", r.Attachment)
	}
	job, err := benchmarks.DecodeJob(r.Attachment, data)
	switch {
	case err != nil:
	case path.Ext(r.Attachment) != ending(job, data):
		err = fmt.Errorf("the name of %s must end in %s", r.Attachment, ending(job, data))
	case job.Training != nil && (r.Training == nil || r.Training.Seed != job.Training.Seed || r.Training.Steps != job.Training.Steps):
		err = fmt.Errorf("%s was trained with seed %d for %d steps, and the run says otherwise", r.Attachment, job.Training.Seed, job.Training.Steps)
	}
	return job, err
}

// attachments returns the names of the files that the board's runs refer to.
func (b *board) attachments() map[string]bool {
	names := map[string]bool{}
	for _, r := range runsOf(b.entries) {
		if r.Attachment != "" {
			names[r.Attachment] = true
		}
	}
	return names
}

// dropAttachments removes those of the files that no run refers to any more.
func (b *board) dropAttachments(names map[string]bool) error {
	root, err := os.OpenRoot(b.dir)
	if err != nil {
		return err
	}
	defer root.Close() //nolint:errcheck // nothing is written through it
	kept := b.attachments()
	for name := range names {
		if !kept[name] {
			if err := root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return fmt.Errorf("the runs were added, but a replaced file is left: %w", err)
			}
		}
	}
	return nil
}
