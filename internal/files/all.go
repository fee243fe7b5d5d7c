package files

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// WriteAll writes several files, by their path in a folder, and makes the folders
// that they need. No file is replaced until all have been written out in full,
// and then a batch is in place before the next. The folder may be a stranger's,
// so a link in it is replaced, and not followed.
func WriteAll(dir string, batches ...map[string][]byte) (err error) {
	type pending struct{ draft, path string }
	var drafts []pending
	defer func() {
		for _, d := range drafts {
			err = errors.Join(err, os.Remove(d.draft))
		}
	}()
	for _, contents := range batches {
		for _, name := range slices.Sorted(maps.Keys(contents)) {
			path := filepath.Join(dir, name)
			if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
				return describe("write", path, err)
			}
			draft, err := writeDraft(path, writing(contents[name]))
			if err != nil {
				return err
			}
			drafts = append(drafts, pending{draft, path})
		}
	}
	for ; len(drafts) > 0; drafts = drafts[1:] {
		if err := os.Rename(drafts[0].draft, drafts[0].path); err != nil {
			return describe("write", drafts[0].path, err)
		}
	}
	return nil
}
