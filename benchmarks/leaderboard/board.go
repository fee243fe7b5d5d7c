package leaderboard

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/landmarks"
)

const (
	entriesDir  = "entries"
	policiesDir = "policies"
)

// board is a folder whose entries have been read, and whose claims are possible.
type board struct {
	dir     string
	entries []entry

	// pending holds the attachments that are about to be added, by name.
	pending map[string][]byte
}

type entry struct {
	benchmarks.Entry
	file string // its path in the folder, or else where it comes from
}

// open reads a board. A folder without entries is an empty one.
func open(dir string) (*board, error) {
	root, err := os.OpenRoot(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no leaderboard at %s: %w", dir, fs.ErrNotExist)
	} else if err != nil {
		return nil, err
	}
	defer root.Close() //nolint:errcheck // it is only read
	listing, err := fs.ReadDir(root.FS(), entriesDir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("leaderboard %s: %w", dir, err)
	}
	b := &board{dir: dir}
	for _, item := range listing {
		if strings.HasPrefix(item.Name(), ".") {
			continue // left by an editor or a file manager
		}
		file := path.Join(entriesDir, item.Name())
		if err := b.read(root, file); err != nil {
			return nil, fmt.Errorf("leaderboard %s: %s: %w", dir, file, err)
		}
	}
	return b, nil
}

func (b *board) read(root *os.Root, file string) error {
	data, err := files.ReadIn(root, file, benchmarks.MaxReportSize)
	if err != nil {
		return err
	}
	report, err := benchmarks.DecodeReport(data)
	if err != nil {
		return err
	}
	if len(report.Entries) != 1 {
		return fmt.Errorf("it holds %d agents: give it to `forkgym leaderboard add`, which makes a file for each", len(report.Entries))
	}
	e := entry{report.Entries[0], file}
	if twin := b.find(e.Agent); twin != nil {
		return fmt.Errorf("the agent %q is already in %s: keep one, or rename it", e.Agent, twin.file)
	}
	b.entries = append(b.entries, e)
	return e.checkClaims()
}

// find looks for an agent in any letter case, since such names would pass for each other.
func (b *board) find(agent string) *entry {
	if at := slices.IndexFunc(b.entries, func(e entry) bool { return strings.EqualFold(e.Agent, agent) }); at >= 0 {
		return &b.entries[at]
	}
	return nil
}

// file returns the bytes of a file in the folder, or of one that is about to be.
func (b *board) file(name string) ([]byte, error) {
	if data, ok := b.pending[name]; ok {
		return data, nil
	}
	root, err := os.OpenRoot(b.dir)
	if err != nil {
		return nil, err
	}
	defer root.Close() //nolint:errcheck // it is only read
	return files.ReadIn(root, name, agents.MaxFileSize)
}

// locked calls change while nobody else changes the board.
func locked(ctx context.Context, dir string, change func() error) error {
	return files.Locked(ctx, filepath.Join(dir, entriesDir), change)
}

// landmarksOf is for a task that a result file has named, and that therefore exists.
func landmarksOf(task string) landmarks.Marks {
	marks, _ := landmarks.Of(task)
	return marks
}

// hasGoal reports whether a task's results have a value, and are judged by that.
func hasGoal(id string) bool {
	task, _ := env.Lookup(id)
	return task.Config.Whole().Defined()
}

// figureOn names what a task's results are judged by.
func figureOn(task string) string {
	if hasGoal(task) {
		return "value"
	}
	return "revenue"
}

func scoreOf(marks landmarks.Marks, figure float64) float64 {
	score, _ := benchmarks.Score(figure, marks.Zero, marks.Ceiling)
	return score
}
