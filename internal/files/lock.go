package files

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	lockPatience = time.Minute // writers hold a lock for a moment only
	lockInterval = 5 * time.Millisecond
)

// Locked calls change while no other writer, in any process, reads and changes the file at path.
//
// The lock is the system's, so it ends with its process however that dies. It is
// taken on a file .NAME.lock beside the file, as forkgym/_files.py does.
func Locked(ctx context.Context, path string, change func() error) error {
	deadline := time.Now().Add(lockPatience)
	for {
		release, err := Claim(path)
		if err == nil {
			defer release()
			return change()
		}
		if !errors.Is(err, errBusy) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lockInterval):
		}
	}
}

var errBusy = errors.New("another forkgym is writing it: let that finish, or use another name")

// Claim takes the lock of [Locked] for a long run, and fails at once if someone has it.
func Claim(path string) (release func(), err error) {
	target, err := follow(path)
	if err != nil {
		return nil, err
	}
	name := filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+".lock")
	lock := flock.New(name, flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, noFolder(target)
	} else if err != nil {
		return nil, describe("lock", path, err)
	}
	// The last holder removes the file, and a lock on a removed file keeps nobody out.
	held, _ := lock.Stat()
	if named, _ := os.Stat(name); !locked || !os.SameFile(held, named) {
		_ = lock.Unlock()
		return nil, fmt.Errorf("cannot write %s: %w", path, errBusy)
	}
	return func() {
		err := os.Remove(name)
		_ = lock.Unlock()
		if err != nil { // Windows removes only what nobody has open
			_ = os.Remove(name)
		}
	}, nil
}
