package files

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// A lease runs out if it is not renewed for its term.
const (
	leaseTerm    = 15 * time.Second
	leaseRenewal = time.Second
)

// A lease is a lock that needs nothing of the file system but renaming. It is a folder with one file, which describes
// the holder. No folder can be renamed onto one that is not empty, so one taker wins. And the file's name is never
// used again, so whoever clears away a dead holder cannot hit the next one.
type lease struct {
	file string
	done chan struct{}
}

type holder struct {
	Machine string // on which PID has a meaning
	PID     int
	Locked  bool // it has the system's lock too
}

// takeLease returns [ErrBusy] if the folder has a living holder. locked tells whether the caller has the system's lock.
func takeLease(folder string, locked func() bool) (*lease, error) {
	id := rand.Text()
	draft := filepath.Join(filepath.Dir(folder), ".draft-"+id)
	if err := os.Mkdir(draft, 0o777); err != nil {
		return nil, err
	}
	defer os.RemoveAll(draft)  //nolint:errcheck // it is gone, if all went well
	_ = os.Chmod(draft, 0o777) // another user may have to clear it; some file systems have no modes
	text, _ := json.Marshal(holder{machine(), os.Getpid(), locked()})
	if err := os.WriteFile(filepath.Join(draft, id), text, 0o666); err != nil {
		return nil, err
	}
	written, err := os.Stat(filepath.Join(draft, id)) // for the time by the file server's clock
	if err != nil {
		return nil, err
	}

	others, _ := os.ReadDir(folder)
	for _, other := range others {
		if file := filepath.Join(folder, other.Name()); abandoned(file, written.ModTime(), locked) {
			_ = os.Remove(file)
		}
	}
	_ = os.Remove(folder) // if it is empty
	if err := os.Rename(draft, folder); errors.Is(err, fs.ErrExist) {
		return nil, ErrBusy
	} else if err != nil {
		return nil, err
	}
	l := &lease{filepath.Join(folder, id), make(chan struct{})}
	go l.renew(text)
	return l, nil
}

func (l *lease) renew(text []byte) {
	for {
		select {
		case <-l.done:
			return
		case <-time.After(leaseRenewal):
		}
		if file, err := os.OpenFile(l.file, os.O_WRONLY, 0); err == nil {
			_, _ = file.Write(text)
			_ = file.Close()
		}
	}
}

func (l *lease) lost() bool {
	_, err := os.Stat(l.file)
	return errors.Is(err, fs.ErrNotExist)
}

func (l *lease) end() {
	close(l.done)
	_ = os.Remove(l.file)
	_ = os.Remove(filepath.Dir(l.file)) // unless the next holder is there already
}

// abandoned reports whether the holder that a file describes is dead, or has let its term run out.
func abandoned(file string, now time.Time, locked func() bool) bool {
	var h holder
	text, _ := os.ReadFile(file) // opening it also makes NFS fetch its time anew
	if json.Unmarshal(text, &h) == nil && (h.Locked && locked() || h.Machine == machine() && ended(h.PID)) {
		return true
	}
	info, err := os.Stat(file)
	return err == nil && now.Sub(info.ModTime()) > leaseTerm
}

func ended(pid int) bool {
	process, err := os.FindProcess(pid)
	if err != nil {
		return false
	}
	defer process.Release() //nolint:errcheck // it was only looked at
	return errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}

func machine() string {
	host, _ := os.Hostname()
	container, _ := os.Readlink("/proc/self/ns/pid")
	return host + " " + container
}
