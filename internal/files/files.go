// Package files reads what users saved, and writes files whole or not at all.
package files

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Read returns the bytes of a regular file, or an error if it is larger than limit.
func Read(path string, limit int64) ([]byte, error) {
	return read(os.Stat, os.Open, os.ReadFile, path, limit)
}

// ReadIn is [Read] for a path that may not lead out of a folder, not even by a link.
func ReadIn(root *os.Root, path string, limit int64) ([]byte, error) {
	return read(root.Stat, root.Open, root.ReadFile, path, limit)
}

func read(stat func(string) (fs.FileInfo, error), open func(string) (*os.File, error), readFile func(string) ([]byte, error), path string, limit int64) ([]byte, error) {
	info, err := stat(path)
	switch {
	case err != nil:
		return nil, describe("read", path, err)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("cannot read %s: it is not a regular file", path)
	case info.Size() > limit:
		return nil, fmt.Errorf("cannot read %s: it has %d bytes, and the limit is %d", path, info.Size(), limitFor(open, path, limit))
	}
	data, err := readFile(path)
	return data, describe("read", path, err)
}

// Write replaces the file at path with data, or leaves it as it was.
func Write(path string, data []byte) error { return WriteWith(path, writing(data)) }

func writing(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// WriteWith replaces the file at path with what write produces, or leaves it as it was.
// It follows a symbolic link, keeps the file's mode, and refuses to replace
// one of forkgym's files by one of another format.
func WriteWith(path string, write func(io.Writer) error) error {
	path, err := follow(path)
	if err != nil {
		return err
	}
	draft, err := writeDraft(path, write)
	if err != nil {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return describe("write", path, errors.Join(err, os.Remove(draft)))
	}
	return nil
}

// writeDraft writes what is to replace the file at path, and returns the draft's own path.
func writeDraft(path string, write func(io.Writer) error) (string, error) {
	draft, err := createDraft(path)
	if err != nil {
		return "", err
	}
	buffer := bufio.NewWriter(draft)
	if old, err := os.Stat(path); err == nil {
		_ = draft.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	err = describe("write", path, cmp.Or(write(buffer), buffer.Flush(), draft.Sync(), draft.Close()))
	if err == nil {
		err = checkFormat(path, func() string { return formatAt(draft.Name()) })
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // the first error is the one to report
		return "", err
	}
	return draft.Name(), nil
}

// CheckWritable tells before a long run whether its result could be saved at path.
func CheckWritable(path string) error {
	path, err := follow(path)
	if err != nil {
		return err
	}
	draft, err := createDraft(path)
	if err != nil {
		return err
	}
	return describe("write", path, errors.Join(draft.Close(), os.Remove(draft.Name())))
}

// createDraft opens a new file beside path, where a rename is atomic.
func createDraft(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot write %s: it is not a regular file", path)
	}
	name := filepath.Join(filepath.Dir(path), ".draft-"+rand.Text())
	draft, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, noFolder(path)
	}
	return draft, describe("write", path, err)
}

func noFolder(path string) error {
	return fmt.Errorf("cannot write %s: the folder %s does not exist", path, filepath.Dir(path))
}

// follow returns the file that a symbolic link leads to, which need not exist yet.
func follow(path string) (string, error) {
	const mostLinks = 40
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // it is no link
		}
		if !filepath.IsAbs(target) {
			folder, _ := filepath.Split(path)
			target = folder + target // Join would take a ".." back over a linked folder
		}
		folder, name := filepath.Split(target)
		if plain, err := filepath.EvalSymlinks(folder); err == nil {
			folder = plain
		}
		path = filepath.Join(folder, name)
	}
	return "", fmt.Errorf("cannot write %s: its symbolic links run in a circle", path)
}

// describe names the user's file in an error, and not a system call or a draft.
func describe(verb, path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot %s %s: %w", verb, path, err)
}

// Digest returns the SHA-256 of a file's bytes, in hexadecimal.
func Digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }
