package files_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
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

func TestWriteFollowsALinkAndKeepsTheMode(t *testing.T) {
	dir := t.TempDir()
	link, target := filepath.Join(dir, "link"), filepath.Join(dir, "target")
	if err := os.Symlink("target", link); err != nil {
		t.Skip(err)
	}
	testkit.Do(files.Write(link, []byte("old")))
	testkit.Do(os.Chmod(target, 0o640))
	testkit.Do(files.Write(link, []byte("new")))
	if data, mode := testkit.Must(files.Read(target, 3)), testkit.Must(os.Lstat(target)).Mode(); string(data) != "new" || mode != 0o640 {
		t.Errorf("the target holds %q, with the mode %v", data, mode)
	}

	release := testkit.Must(files.Claim(link))
	_, err := files.Claim(target)
	testkit.Fails(t, err, "another forkgym is writing it")
	release()
	testkit.Must(files.Claim(target))()

	testkit.Do(os.Remove(target))
	testkit.Do(os.Symlink("link", target))
	testkit.Fails(t, files.Write(link, nil), "in a circle")
}

func TestNoWriterReplacesAFileOfAnotherFormat(t *testing.T) {
	const result = `{"format": "forkgym-result"}`
	for _, old := range []string{
		`{"format":"forkgym-policy"}`,
		"\ufeff" + `{"controller": [` + strings.Repeat(" ", 1000) + `], "format": "forkgym-policy"}`,
		"\x82\xa6format\xabforkgym-dqn",
		"\x08\x0a\x12\x07pytorch",
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "file")
		testkit.Do(files.Write(path, []byte("anything")))
		testkit.Do(files.Write(path, []byte(old)))
		testkit.Do(files.Write(path, []byte(old)))
		testkit.Fails(t, files.Write(path, []byte(result)), "which this would replace")
		testkit.Fails(t, files.WriteAll(dir, map[string][]byte{"file": []byte("a,b"), "another": nil}), "which this would replace")
		if data, all := testkit.Must(os.ReadFile(path)), testkit.Must(os.ReadDir(dir)); string(data) != old || len(all) != 1 {
			t.Errorf("the file holds %q, and the folder %v", data, all)
		}
	}
}

func TestLockedChangesAreAllKept(t *testing.T) {
	const writers, each = 8, 10
	dir := t.TempDir()
	path := filepath.Join(dir, "tally")
	var all sync.WaitGroup
	for range writers {
		all.Go(func() {
			for range each {
				testkit.Do(files.Locked(t.Context(), path, func() error {
					old, _ := os.ReadFile(path)
					return files.Write(path, append(old, '|'))
				}))
			}
		})
	}
	all.Wait()
	if tally, left := testkit.Must(os.ReadFile(path)), testkit.Must(os.ReadDir(dir)); len(tally) != writers*each || len(left) != 1 {
		t.Errorf("%d changes were kept, and the folder has %v", len(tally), left)
	}
}

func TestOnlyTextIsToldToBeSavedAsUTF8(t *testing.T) {
	for data, phrase := range map[string]string{
		"\x83\xa6format\xabforkgym-dqn\xa7version\x01":          "it is a forkgym-dqn file",
		"\x08\x08\x12\x07pytorch":                               "it is a forkgym-onnx file",
		"{\"format\": \"forkgym-policy\", \"notes\": \"\xe9\"}": "save it as UTF-8",
	} {
		testkit.Fails(t, files.DecodePlain([]byte(data), new(any)), phrase)
	}
}
