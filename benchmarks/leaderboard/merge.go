package leaderboard

import (
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/files"
)

// merge puts an agent's runs on the board in memory, and returns its entry.
func (b *board) merge(incoming benchmarks.Entry, replace bool) (*entry, error) {
	var report benchmarks.Report
	e := b.find(incoming.Agent)
	switch {
	case e == nil:
		file := path.Join(entriesDir, fileName(incoming.Agent)+".json")
		for _, other := range b.entries {
			if strings.EqualFold(other.file, file) {
				return nil, fmt.Errorf("%s holds the agent %q: rename that file, or %q", file, other.Agent, incoming.Agent)
			}
		}
		b.entries = append(b.entries, entry{file: file})
		e = &b.entries[len(b.entries)-1]
	case e.Agent != incoming.Agent:
		return nil, fmt.Errorf("the name %q is too like %q, which is on the board: use another", incoming.Agent, e.Agent)
	default:
		report.Entries = []benchmarks.Entry{e.Entry}
	}
	for _, r := range incoming.Records {
		if !replace && report.Find(incoming.Agent, r.Task, r.Training) != nil {
			return nil, fmt.Errorf("%s is a duplicate of a run in %s: give it another name or training seed, or use --replace", e.describe(r), e.file)
		}
	}
	if err := report.Add(incoming); err != nil {
		return nil, err
	}
	e.Entry = report.Entries[0]
	return e, e.checkClaims()
}

var (
	unsafeInName = regexp.MustCompile(`[^a-z0-9]+`)
	deviceName   = regexp.MustCompile(`^(aux|con|nul|prn|com[0-9]|lpt[0-9])$`) // on Windows, with any ending
)

// fileName keeps to what every file system allows. A digest tells apart the names that lose something.
func fileName(agent string) string {
	lower := strings.ToLower(agent)
	name := strings.Trim(unsafeInName.ReplaceAllString(lower, "-"), "-")
	if name != lower || deviceName.MatchString(name) {
		name = strings.TrimPrefix(name+"-"+files.Digest([]byte(lower))[:8], "-")
	}
	return name
}
