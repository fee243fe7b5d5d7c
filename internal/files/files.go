// Package files reads what users saved, and writes files whole or not at all.
package files

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Read returns the bytes of a regular file, or an error if it is larger than limit.
func Read(path string, limit int64) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, describe("read", path, err)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("cannot read %s: it is not a regular file", path)
	case info.Size() > limit:
		return nil, fmt.Errorf("cannot read %s: it has %d bytes, and the limit is %d", path, info.Size(), limit)
	}
	data, err := os.ReadFile(path)
	return data, describe("read", path, err)
}

// Write replaces the file at path with data, or leaves it as it was.
func Write(path string, data []byte) error {
	return WriteWith(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// WriteWith replaces the file at path with what write produces, or leaves it as it was.
func WriteWith(path string, write func(io.Writer) error) error {
	draft, err := createDraft(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(draft)
	err = errors.Join(write(buffer), buffer.Flush(), draft.Sync(), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // the first error is the one to report
	}
	return describe("write", path, err)
}

// CheckWritable tells before a long run whether its result could be saved at path.
func CheckWritable(path string) error {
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
		return nil, fmt.Errorf("cannot write %s: the folder %s does not exist", path, filepath.Dir(path))
	}
	return draft, describe("write", path, err)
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
