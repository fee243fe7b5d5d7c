package files_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/testkit"
)

func TestAFailedWriteLeavesTheOldFileAndNoOther(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	testkit.Do(files.Write(path, []byte("old")))
	testkit.Do(files.CheckWritable(path))
	testkit.Fails(t, files.WriteWith(path, func(w io.Writer) error {
		testkit.Must(w.Write(make([]byte, 1<<16)))
		return errors.New("the disk is full")
	}), "cannot write "+path+": the disk is full")
	if data, all := testkit.Must(files.Read(path, 3)), testkit.Must(os.ReadDir(dir)); string(data) != "old" || len(all) != 1 {
		t.Errorf("the file holds %.9q, and the folder %v", data, all)
	}
}

func TestWrongPaths(t *testing.T) {
	dir := t.TempDir()
	testkit.Fails(t, files.CheckWritable(dir), "not a regular file")
	testkit.Fails(t, files.CheckWritable(filepath.Join(dir, "a", "b")), "does not exist")
	_, err := files.Read(dir, 1<<20)
	testkit.Fails(t, err, "not a regular file")
}
