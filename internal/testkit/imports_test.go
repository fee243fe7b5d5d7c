package testkit

import (
	"go/build"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

const root, module = "../..", "github.com/forkgym/forkgym/"

// rowOf returns the row of the table that a package belongs to: its own, or its nearest parent's.
func rowOf(rows map[string]int, pkg string) (int, bool) {
	for ; pkg != "."; pkg = path.Dir(pkg) {
		if row, ok := rows[pkg]; ok {
			return row, true
		}
	}
	return 0, false
}

func TestImportsRunDownTheTable(t *testing.T) {
	table, _, _ := strings.Cut(string(Must(os.ReadFile(root+"/docs/architecture.md"))), "\n## ")
	rows := map[string]int{}
	for row, match := range regexp.MustCompile("(?m)^\\| `(.+?)` ").FindAllStringSubmatch(table, -1) {
		rows[match[1]] = row
	}
	rows["internal"] = rows["pomdp/mining"]

	Do(fs.WalkDir(os.DirFS(root), ".", func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() || dir == "." {
			return err
		} else if name := entry.Name(); name[0] == '.' || name == "testdata" || name == "python" {
			return fs.SkipDir
		}
		pkg, _ := build.ImportDir(path.Join(root, dir), 0) // a folder without Go imports nothing
		for _, imported := range pkg.Imports {
			from, listed := rowOf(rows, dir)
			if !listed {
				t.Errorf("%s is not in the table of docs/architecture.md", dir)
				break
			}
			// Any package may use the helpers. One that pomdp uses cannot import it back, or Go finds a cycle.
			if ours, ok := strings.CutPrefix(imported, module); ok && !strings.HasPrefix(ours, "internal/") {
				if to, _ := rowOf(rows, ours); to < from {
					t.Errorf("%s imports %s, which stands above it in docs/architecture.md", dir, ours)
				}
			}
		}
		return nil
	}))
}
