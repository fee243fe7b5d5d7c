package files_test

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gofrs/flock"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/testkit"
)

// noFlock fails as a file system without locks does, which is after the file was made.
func noFlock(system *flock.Flock) (bool, error) {
	testkit.Do(os.WriteFile(system.Path(), nil, 0o666))
	return false, syscall.ENOLCK
}

func TestWritersWithAndWithoutTheSystemsLockTakeTurns(t *testing.T) {
	dir := t.TempDir()
	var inside atomic.Int32
	var all sync.WaitGroup
	for _, try := range []func(*flock.Flock) (bool, error){noFlock, noFlock, (*flock.Flock).TryLock, (*flock.Flock).TryLock} {
		all.Go(func() {
			for turns := 0; turns < 50; runtime.Gosched() {
				release, err := files.Lock(filepath.Join(dir, "file"), try)
				if errors.Is(err, files.ErrBusy) {
					continue
				}
				testkit.Do(err)
				if inside.Add(1) > 1 {
					t.Error("two writers are inside")
				}
				time.Sleep(100 * time.Microsecond)
				inside.Add(-1)
				testkit.Do(release())
				turns++
			}
		})
	}
	all.Wait()
	if left := testkit.Must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("the folder has %v", left)
	}
}

func TestOnlyAnAbandonedLeaseIsTakenOver(t *testing.T) {
	gone := exec.Command(os.Args[0], "-test.run=^$")
	testkit.Do(gone.Run())
	for name, c := range map[string]struct {
		holder files.Holder
		age    time.Duration
		try    func(*flock.Flock) (bool, error)
		taken  bool
	}{
		"alive":                       {files.Holder{Machine: files.Machine(), PID: os.Getpid()}, 0, noFlock, false},
		"dead":                        {files.Holder{Machine: files.Machine(), PID: gone.Process.Pid}, 0, noFlock, runtime.GOOS != "windows"},
		"elsewhere":                   {files.Holder{Machine: "other", PID: gone.Process.Pid}, 0, (*flock.Flock).TryLock, false},
		"elsewhere, and silent":       {files.Holder{Machine: "other", PID: 1}, 2 * files.LeaseTerm, noFlock, true},
		"elsewhere, and its lock too": {files.Holder{Machine: "other", PID: 1, Locked: true}, 0, noFlock, false},
		"elsewhere, its lock free":    {files.Holder{Machine: "other", PID: 1, Locked: true}, 0, (*flock.Flock).TryLock, true},
	} {
		dir := t.TempDir()
		file := filepath.Join(dir, ".file.lease", "holder")
		testkit.Do(os.Mkdir(filepath.Dir(file), 0o777))
		testkit.Do(os.WriteFile(file, testkit.Must(json.Marshal(c.holder)), 0o666))
		testkit.Do(os.Chtimes(file, time.Time{}, time.Now().Add(-c.age)))
		release, err := files.Lock(filepath.Join(dir, "file"), c.try)
		if err == nil {
			testkit.Do(release())
		}
		if (err == nil) != c.taken || (err != nil && !errors.Is(err, files.ErrBusy)) {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
}

func TestALeaseIsRenewedAndItsLossIsReported(t *testing.T) {
	path, past := filepath.Join(t.TempDir(), "file"), time.Now().Add(-2*files.LeaseTerm)
	synctest.Test(t, func(t *testing.T) {
		testkit.Fails(t, files.Locked(t.Context(), path, func() error {
			file := testkit.Must(filepath.Glob(filepath.Join(filepath.Dir(path), ".file.lease", "*")))[0]
			testkit.Do(os.Chtimes(file, past, past))
			time.Sleep(2 * files.LeaseRenewal)
			synctest.Wait()
			_, err := files.Lock(path, noFlock)
			testkit.Fails(t, err, "another forkgym")

			testkit.Do(os.Chtimes(file, past, past))
			return testkit.Must(files.Lock(path, noFlock))()
		}), "another took its turn")
	})
}
