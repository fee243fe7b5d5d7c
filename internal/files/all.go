package files

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// WriteAll writes several files, by their path in a folder, and makes the folders
// that they need. No file is replaced until all have been written out in full.
func WriteAll(dir string, contents map[string][]byte) (err error) {
	drafts := map[string]string{} // by the path that each is for
	defer func() {
		for _, draft := range drafts {
			err = errors.Join(err, os.Remove(draft))
		}
	}()
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return describe("write", path, err)
		}
		draft, err := writeDraft(path, writing(contents[name]))
		if err != nil {
			return err
		}
		drafts[path] = draft
	}
	for path, draft := range drafts {
		if err := os.Rename(draft, path); err != nil {
			return describe("write", path, err)
		}
		delete(drafts, path)
	}
	return nil
}
