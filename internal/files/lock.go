package files

import (
	"cmp"
	"context"
	"errors"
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

// ErrBusy is wrapped by the error of a writer that did not get its turn.
var ErrBusy = errors.New("another forkgym is writing it: let that finish, or use another name")

var errLost = errors.New("this process stood still for so long that another took its turn: check that the file has what both wrote")

// Locked calls change while no other writer, in any process, reads and changes the file at path.
func Locked(ctx context.Context, path string, change func() error) error {
	deadline := time.Now().Add(lockPatience)
	for {
		release, err := lock(path, (*flock.Flock).TryLock)
		if err == nil {
			return cmp.Or(change(), describe("write", path, release()))
		}
		if !errors.Is(err, ErrBusy) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lockInterval):
		}
	}
}

// Claim takes the lock of [Locked] for a long run, and fails at once if someone has it.
func Claim(path string) (release func(), err error) {
	unlock, err := lock(path, (*flock.Flock).TryLock)
	if err != nil {
		return nil, err
	}
	return func() { _ = unlock() }, nil
}

// lock takes two locks beside the file. The system's, on .NAME.lock, ends with its process however that dies.
// But a cluster may offer it to only some of its machines, or to none, so every writer also takes a [lease].
func lock(path string, try func(*flock.Flock) (bool, error)) (release func() error, err error) {
	target, err := follow(path)
	if err != nil {
		return nil, err
	}
	name := filepath.Join(filepath.Dir(target), "."+filepath.Base(target))
	system := flock.New(name+".lock", flock.SetFlag(os.O_RDWR|os.O_CREATE), flock.SetPermissions(0o666)) // NFS locks only what is open for writing
	locked, err := try(system)
	if err == nil && !locked {
		return nil, describe("write", path, ErrBusy)
	}

	taken, err := takeLease(name+".lease", func() bool { return holds(system) })
	if err == nil && locked && !holds(system) {
		taken.end()
		err = ErrBusy
	}
	if err != nil {
		_ = system.Unlock()
		if errors.Is(err, fs.ErrNotExist) {
			return nil, noFolder(target)
		}
		return nil, describe("write", path, err)
	}
	return func() error {
		defer taken.end()
		if taken.lost() {
			_ = system.Unlock()
			return errLost
		}
		err := os.Remove(system.Path())
		_ = system.Unlock()
		if err != nil { // Windows removes only what nobody has open
			_ = os.Remove(system.Path())
		}
		return nil
	}, nil
}

// holds reports whether a lock keeps others out. It does not once its last holder has removed the file.
func holds(system *flock.Flock) bool {
	if !system.Locked() {
		return false
	}
	held, _ := system.Stat()
	named, _ := os.Stat(system.Path())
	return os.SameFile(held, named)
}
