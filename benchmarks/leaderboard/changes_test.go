package leaderboard

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

// boardAt returns the project's board as a commit had it.
func boardAt(t *testing.T, commit string) fs.FS {
	archive, err := exec.CommandContext(t.Context(), "git", "-C", "../..", "archive", "--format=zip", commit+":benchmarks/board").Output()
	if err != nil {
		t.Fatalf("the release %s is not in this clone: run git fetch --unshallow (%v)", commit, err)
	}
	return testkit.Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive))))
}

// verifyChanges recomputes each ranked run that an older board does not have, and counts them. It is
// stricter than Verify: none may go unchecked, and an attached file must have been scored on its own seed.
func verifyChanges(ctx context.Context, dir, olderDir string) (int, error) {
	b, older := testkit.Must(open(dir)), runsOf(testkit.Must(open(olderDir)).entries)
	runs := slices.DeleteFunc(recomputable(runsOf(b.entries)), func(r run) bool {
		return slices.ContainsFunc(older, func(old run) bool {
			return old.entry.Agent == r.entry.Agent && old.entry.Class == r.entry.Class && reflect.DeepEqual(old.Record, r.Record)
		})
	})
	for _, r := range runs {
		if r.Attachment != "" && !r.Exact && r.Sample.Seed != r.seedOfFile(0) {
			return 0, r.blame(errors.New("the board did not score it: enter it with `forkgym leaderboard add --replace`"))
		}
	}
	unchecked, err := recompute(ctx, runs, nil, b.verifier(0))
	for _, u := range unchecked {
		err = errors.Join(err, u)
	}
	return len(runs), err
}

func TestEachRunSinceTheLastReleaseVerifies(t *testing.T) {
	commit, released := os.Getenv("FORKGYM_RELEASE"), t.TempDir()
	if commit == "" {
		t.Skip("slow: run make test-entries")
	}
	testkit.Do(os.CopyFS(released, boardAt(t, commit)))
	n, err := verifyChanges(t.Context(), projectBoard, released)
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%d runs differ from those of %s, and all of them came out again", n, commit)
}

func TestOnlyChangedRunsAreRecomputed(t *testing.T) {
	t.Setenv("FORKGYM_PYTHON", "no-such-python")
	for _, test := range []struct {
		agent, phrase string
		change        func(*benchmarks.Record)
	}{
		{"q-learning", "", func(r *benchmarks.Record) { r.Training.Seconds++ }},
		{"q-learning", "but the attached file gives", func(r *benchmarks.Record) {
			r.Revenue += 0.005
			*r.Score = scoreOf(landmarksOf(r.Task), r.Revenue)
		}},
		{"dqn", "the board did not score it", func(r *benchmarks.Record) { r.Sample.Seed++ }},
		{"sb3-maskable-ppo", "was not checked", func(r *benchmarks.Record) { r.Sample.Seed = run{Record: r}.seedOfFile(0) }},
	} {
		dir := t.TempDir()
		testkit.Do(os.CopyFS(dir, os.DirFS(secondBoard)))
		path := filepath.Join(dir, entriesDir, test.agent+".json")
		report := testkit.Must(benchmarks.LoadReport(path))
		test.change(&report.Entries[0].Records[0])
		testkit.Do(report.Save(path))
		n, err := verifyChanges(t.Context(), dir, secondBoard)
		if test.phrase != "" {
			testkit.Fails(t, err, test.phrase)
		} else if n != 1 || err != nil {
			t.Errorf("%d runs were recomputed: %v", n, err)
		}
	}
}
