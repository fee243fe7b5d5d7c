package leaderboard

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/net/html"
	"golang.org/x/text/encoding/unicode"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

const duelTable = "../../agents/testdata/table-v1.json"

// results scores the stored table under a name, and built-in agents on Duel.
func results(t *testing.T, name, notes string, builtIn ...string) string {
	job := testkit.Must(benchmarks.FileJob(duelTable))
	job.Agent.Name, job.Notes = name, notes
	jobs := []benchmarks.Job{job}
	for _, name := range builtIn {
		jobs = append(jobs, benchmarks.Job{Problem: baselines.NewProblem(testkit.Must(env.Lookup("Duel"))), Agent: testkit.Must(baselines.Lookup(name))})
	}
	path := filepath.Join(t.TempDir(), "result.json")
	testkit.Must(benchmarks.RunToFile(t.Context(), path, jobs, 1, nil))
	return path
}

func snapshot(dir string) map[string]string {
	all := map[string]string{}
	testkit.Do(fs.WalkDir(os.DirFS(dir), ".", func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			all[path] = string(testkit.Must(os.ReadFile(filepath.Join(dir, path))))
		}
		return err
	}))
	return all
}

// newBoard has the verified entries "mine", "bsm" and "qmdp", and the reported entry "theirs".
func newBoard(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "board")
	testkit.Must(Add(t.Context(), dir, results(t, "mine", "", "bsm", "qmdp"), AddSettings{Attach: []string{duelTable}}))
	testkit.Must(Add(t.Context(), dir, results(t, "theirs", ""), AddSettings{}))
	return dir
}

func TestFromAPolicyToTheTable(t *testing.T) {
	dir := newBoard(t)
	if tally := testkit.Must(Verify(t.Context(), dir, VerifySettings{})); tally != (Tally{Recomputed: 3, Reported: 1}) {
		t.Errorf("the tally is %+v", tally)
	}
	table := snapshot(dir)[TableFile]
	for _, want := range []string{
		"| 1 | mine | 0.822 | exact | 0.370460 | 0.003449 | – | 0.0% | 1 | – | plain | verified |",
		"| – | theirs | 0.822 | exact | 0.370460 | 0.003449 | – | 0.0% | 1 | – | plain | reported |",
		"| – | honest | 0.547 | exact | 0.363611 | 0.010297 | – | 0.0% | 1 | – | plain | baseline |",
		"| 1 | bsm |", "| 1 | qmdp |",
	} {
		if !strings.Contains(table, want) {
			t.Errorf("%q is not in\n%s", want, table)
		}
	}
	for name, text := range snapshot(dir) {
		if strings.Contains(name, "honest") || strings.Contains(text, "Overall") || strings.Contains(text, "Fog") || strings.Contains(text, "Notes") {
			t.Errorf("%s is a baseline's entry, or has an empty section", name)
		}
	}
	testkit.Do(CheckBuilt(dir))
	testkit.Do(os.Remove(filepath.Join(dir, "entries/theirs.json")))
	testkit.Fails(t, CheckBuilt(dir), "stale")
	testkit.Do(Build(dir))
	testkit.Do(CheckBuilt(dir))
}

func TestATamperedEntryFails(t *testing.T) {
	original := newBoard(t)
	raise := func(by float64) func(*benchmarks.Record) {
		return func(r *benchmarks.Record) {
			r.Revenue += by
			*r.Score = scoreOf(landmarksOf(r.Task), r.Revenue)
		}
	}
	for _, test := range []struct {
		agent, phrase string
		tamper        func(*benchmarks.Record)
	}{
		{"theirs", "but its revenue gives", func(r *benchmarks.Record) { *r.Score += 0.01 }},
		{"theirs", "above the task's proven bound", raise(0.0036)},
		{"qmdp", "above the task's proven bound", func(r *benchmarks.Record) { raise(0.0009)(r); r.Stderr = 0.001 }},
		{"bsm", "the name of a built-in agent", func(r *benchmarks.Record) { r.Attachment = "policies/better.json" }},
		{"bsm", "the name of a built-in agent", func(r *benchmarks.Record) { r.Training = &baselines.Training{Seed: 1} }},
		{"mine", "can be solved exactly", func(r *benchmarks.Record) {
			r.Exact, r.Method, r.Sample = false, benchmarks.Regret, &benchmarks.Sample{Sampling: benchmarks.Full(12)}
		}},
		{"theirs", "its ceiling is", func(r *benchmarks.Record) { *r.Ceiling = 0.3705 }},
		{"mine", "but the attached file gives", raise(1e-6)},
		{"bsm", "but the built-in agent of that name", raise(1e-6)},
		{"qmdp", "but the built-in agent of that name", raise(-1e-7)},
		{"qmdp", "its stderr is", func(r *benchmarks.Record) { r.Stderr /= 2 }},
		{"mine", "gives silence = false", func(r *benchmarks.Record) { r.Silence = true }},
		{"mine", "SHA-256 has changed", func(r *benchmarks.Record) { r.Digest = "0" }},
		{"mine", "not a file in the folder", func(r *benchmarks.Record) { r.Attachment = "../table.json" }},
		{"mine", "not a file in the folder", func(r *benchmarks.Record) { r.Attachment = "policies/../../table.json" }},
	} {
		dir := t.TempDir()
		testkit.Do(os.CopyFS(dir, os.DirFS(original)))
		path := filepath.Join(dir, "entries", test.agent+".json")
		report := testkit.Must(benchmarks.LoadReport(path))
		test.tamper(&report.Entries[0].Records[0])
		testkit.Do(report.Save(path))
		_, err := Verify(t.Context(), dir, VerifySettings{Agents: []string{test.agent}})
		testkit.Fails(t, err, test.phrase)
		testkit.Fails(t, err, test.agent+".json")
	}
}

func TestABuildThatRoundsOtherwiseLeavesADifferentControllerUnchecked(t *testing.T) {
	dir := t.TempDir()
	testkit.Must(Enter(t.Context(), dir, []benchmarks.Job{builtInJob("controller", "Duel"), builtInJob("bsm", "Duel")}, AddSettings{}))
	verify := func(agent string) (Tally, error) {
		path := filepath.Join(dir, "entries", agent+".json")
		report := testkit.Must(benchmarks.LoadReport(path))
		r := &report.Entries[0].Records[0]
		r.Revenue -= 1e-6
		*r.Score = scoreOf(landmarksOf(r.Task), r.Revenue)
		testkit.Do(report.Save(path))
		return Verify(t.Context(), dir, VerifySettings{Agents: []string{agent}})
	}
	defer func(was bool) { fused = was }(fused)

	fused = false
	_, err := verify("controller")
	testkit.Fails(t, err, "its revenue is")

	fused = true
	if tally := testkit.Must(verify("controller")); tally != (Tally{Unchecked: 1, Skipped: 1}) {
		t.Errorf("the tally is %+v", tally)
	}
	_, err = verify("bsm")
	testkit.Fails(t, err, "its revenue is")
}

func TestVerifyStaysInsideItsFolder(t *testing.T) {
	dir := newBoard(t)
	attached := testkit.Must(filepath.Glob(filepath.Join(dir, "policies/*")))[0]
	outside := filepath.Join(t.TempDir(), "table.json")
	testkit.Do(os.Rename(attached, outside))
	if err := os.Symlink(outside, attached); err != nil {
		t.Skip(err)
	}
	_, err := Verify(t.Context(), dir, VerifySettings{})
	testkit.Fails(t, err, "escapes")
}

func TestARefusedFileLeavesTheBoardAsItWas(t *testing.T) {
	dir := newBoard(t)
	before, good := snapshot(dir), string(testkit.Must(os.ReadFile(results(t, "new", ""))))
	change := func(old, now string) string { return strings.Replace(good, old, now, 1) }
	for phrase, text := range map[string]string{
		"cut off":                    good[:len(good)/2],
		"the limit is":               good + strings.Repeat(" ", benchmarks.MaxReportSize),
		"is a duplicate":             change(`"new"`, `"mine"`),
		"too like":                   change(`"new"`, `"MINE"`),
		"did you mean Duel-v0?":      change("Duel-v0", "Duel-v1"),
		"protocol 2":                 change(`"protocol": 1`, `"protocol": 2`),
		"did you mean learner?":      change(`"learner"`, `"lerner"`),
		"printable characters":       change(`"new"`, `"new\u001b[2J"`),
		"built-in agent of that":     change(`"new"`, `"honest"`),
		"of the class full-view":     change(`"new"`, `"mdp"`),
		"class must be full-view":    change(`"full_view": false`, `"full_view": true`),
		`"forkgym-result" is needed`: string(testkit.Must(os.ReadFile(duelTable))),
	} {
		path := filepath.Join(t.TempDir(), "bad.json")
		testkit.Do(os.WriteFile(path, []byte(text), 0o600))
		_, err := Add(t.Context(), dir, path, AddSettings{})
		testkit.Fails(t, err, phrase)
		testkit.Fails(t, err, path)
	}
	_, err := Add(t.Context(), dir, results(t, "new", ""), AddSettings{Attach: []string{"../../agents/testdata/controller-v1.json"}})
	testkit.Fails(t, err, "but the attached file gives")
	if !maps.Equal(snapshot(dir), before) {
		t.Error("the board has changed")
	}

	testkit.Must(Add(t.Context(), dir, results(t, "theirs", ""), AddSettings{Attach: []string{duelTable}, Replace: true}))
	if tally := testkit.Must(Verify(t.Context(), dir, VerifySettings{Agents: []string{"theirs"}})); tally != (Tally{Recomputed: 1, Skipped: 3}) {
		t.Errorf("after a replacement the tally is %+v", tally)
	}
	testkit.Do(os.WriteFile(filepath.Join(dir, "entries/copy.json"), []byte(before["entries/bsm.json"]), 0o600))
	testkit.Fails(t, Build(dir), "already in entries/bsm.json")
}

func TestSomeoneElsesReadmeIsKept(t *testing.T) {
	dir := t.TempDir()
	testkit.Do(os.WriteFile(filepath.Join(dir, "README.md"), []byte("Our lab"), 0o600))
	_, err := Add(t.Context(), dir, results(t, "mine", ""), AddSettings{})
	testkit.Fails(t, err, "a README.md of its own")
}

func TestFilesAsPeopleSaveThemGiveOneBoard(t *testing.T) {
	result, tables := results(t, "Zoë", "größer"), map[string]bool{}
	for _, save := range []func([]byte) []byte{
		bytes.Clone,
		func(b []byte) []byte {
			return append([]byte("\ufeff"), bytes.ReplaceAll(b, []byte("\n"), []byte("\r\n"))...)
		},
		func(b []byte) []byte {
			return testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(b))
		},
	} {
		dir, saved := t.TempDir(), func(path string) string {
			again := filepath.Join(t.TempDir(), "saved.json")
			testkit.Do(os.WriteFile(again, save(testkit.Must(os.ReadFile(path))), 0o600))
			return again
		}
		testkit.Must(Add(t.Context(), dir, saved(result), AddSettings{Attach: []string{saved(duelTable)}}))
		testkit.Must(Verify(t.Context(), dir, VerifySettings{}))
		tables[snapshot(dir)[TableFile]] = true
	}
	if len(tables) != 1 {
		t.Errorf("the tables differ: %v", tables)
	}
}

func TestNamesAndNotesStayText(t *testing.T) {
	const name, notes = `=1+1 <img src=x> | **b** ../[a](b)`, "</dd><script>alert(1)</script>\n# h\n`c` &amp; $x$ https://example.com"
	dir := t.TempDir()
	added := testkit.Must(Add(t.Context(), dir, results(t, name, notes), AddSettings{}))
	if file := added[0].File; !strings.HasPrefix(file, "entries/1-1-img-src-x-b-a-b-") {
		t.Errorf("the entry's file is %s", file)
	}
	all := snapshot(dir)
	for _, want := range []string{
		`| \=1\+1 \<img src\=x\> \| \*\*b\*\* \.\.\/\[a\]\(b\) |`,
		`: \<\/dd\>\<script\>alert\(1\)\<\/script\> \# h \` + "`c\\`" + ` \&amp\; \$x\$ https\:\/\/example\.com`,
	} {
		if !strings.Contains(all[TableFile], want) {
			t.Errorf("%s is not in\n%s", want, all[TableFile])
		}
	}
	found := map[string]int{}
	for node := range testkit.Must(html.Parse(strings.NewReader(all[PageFile]))).Descendants() {
		found[node.Data]++
	}
	if found[name] != 2 || found[notes] != 1 || found["script"] != 1 || found["img"] != 0 {
		t.Errorf("the page has the name %d times, the notes %d, %d scripts and %d images", found[name], found[notes], found["script"], found["img"])
	}
}

func TestAGoalsValueIsRankedAndVerified(t *testing.T) {
	dir := t.TempDir()
	testkit.Must(Enter(t.Context(), dir, []benchmarks.Job{builtInJob("honest", "Reorg"), builtInJob("mdp", "Reorg")}, AddSettings{}))
	table := snapshot(dir)[TableFile]
	for _, want := range []string{
		"honest play 0.00000000, best possible 0.00557592.", "| interval | value |",
		"| 1 | mdp | 1.000 | exact | 0.00557592 | 0.00000000 |", "| 1 | honest | 0.000 | exact | 0.00000000 | 0.00557592 |",
	} {
		if !strings.Contains(table, want) {
			t.Errorf("%q is not in\n%s", want, table)
		}
	}
	path := filepath.Join(dir, "entries/honest.json")
	report := testkit.Must(benchmarks.LoadReport(path))
	r := &report.Entries[0].Records[0]
	for value, phrase := range map[float64]string{1e-6: "its value is 1e-06, but the built-in agent", 0.0056: "its value, 0.0056, is above"} {
		r.Value, r.Score = &value, new(scoreOf(landmarksOf(r.Task), value))
		testkit.Do(report.Save(path))
		_, err := Verify(t.Context(), dir, VerifySettings{Agents: []string{"honest"}})
		testkit.Fails(t, err, phrase)
	}
}

func TestABoardHoldsNoCustomGame(t *testing.T) {
	game := testkit.Must(env.Lookup("Duel")).Config.Game
	game.Bob = 0
	jobs := []benchmarks.Job{{Problem: baselines.CustomProblem(game), Agent: testkit.Must(baselines.Lookup("honest"))}}
	dir := t.TempDir()
	_, err := Enter(t.Context(), dir, jobs, AddSettings{})
	testkit.Fails(t, err, "tasks only")

	result := filepath.Join(dir, entriesDir, "honest.json")
	testkit.Do(os.Mkdir(filepath.Dir(result), 0o777))
	testkit.Must(benchmarks.RunToFile(t.Context(), result, jobs, 0, nil))
	_, err = Add(t.Context(), t.TempDir(), result, AddSettings{})
	testkit.Fails(t, err, "tasks only")
	testkit.Fails(t, Build(dir), "tasks only")
}
