package agents_test

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

const samples = "testdata/*-v*.json"

// Files of every version must open in every later release. Each one's note says how it was made.
func TestStoredPoliciesKeepTheirRevenue(t *testing.T) {
	for name, want := range map[string]float64{"table-v1.json": 0.370460, "controller-v1.json": 0.373909, "table-v2.json": 0.331205} {
		file := testkit.Must(agents.Load(filepath.Join("testdata", name)))
		game := testkit.Must(env.Game{Seat: file.Game, World: file.World}.Compile(t.Context(), mining.MaxStates))
		testkit.Near(t, name, testkit.Must(agents.Evaluate(t.Context(), game, file.Policy)).Shares.Alice, want, 1e-6)

		path := filepath.Join(t.TempDir(), name)
		testkit.Do(file.Save(path))
		if again := testkit.Must(agents.Load(path)); !reflect.DeepEqual(again, file) {
			t.Errorf("%s changed by being saved", name)
		}
		if version := `"version":` + name[len(name)-6:][:1]; !bytes.Contains(testkit.Must(file.Encode()), []byte(version)) {
			t.Errorf("%s is not saved with %s", name, version)
		}
	}
}

// The sample listens until it has heard the tiger twice more on one side.
func TestAStoredPolicyNamesItsRules(t *testing.T) {
	file := testkit.Must(agents.Load("testdata/controller-v3.json"))
	testkit.Golden(t, "testdata/controller-v3.json", testkit.Must(file.Encode()))
	named := env.Game{Seat: file.Game, World: file.World}
	testkit.Fails(t, named.Config().Validate(), "give their file beside it")

	keys := testkit.Must(named.Keys())
	keys.Rules = testkit.TigerRules(2)
	_, err := keys.Game()
	testkit.Fails(t, err, "the game is for the rules with the SHA-256")

	keys.Rules = testkit.TigerRules(1)
	model := testkit.Must(testkit.Must(keys.Game()).Model(t.Context(), 100))
	testkit.Near(t, "its reward", testkit.Must(agents.EvaluateOn(t.Context(), model, file.Policy)).Value, 1.083789, 1e-6)
}

func TestPoliciesForFiveIntegersRefuseOtherGames(t *testing.T) {
	game := testkit.Must(env.Keys{Protocol: "reward-splitting", Window: new(3)}.Game()) // which has five of its own
	model, steps := testkit.Must(game.Model(t.Context(), 1e5)), testkit.Must(env.NewBatch(game.Config(), 1, env.NextStep)).Reset(0)
	for _, policy := range []agents.Finite{agents.Rule(func(mining.Observation) int { return 0 }), agents.Table{{}: 0}, agents.Controller{{}}} {
		_, err := agents.EvaluateOn(t.Context(), model, policy)
		testkit.Fails(t, err, "the paper's five integers")
		testkit.Fails(t, policy.NewAgent(1, 0).Act(steps, []int32{0}), "the paper's five integers")
		if _, err := (&agents.File{Game: game.Seat, World: game.World, Policy: policy}).Encode(); err == nil {
			t.Errorf("a %T was saved for %v", policy, game)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	plain := testkit.Must(os.ReadFile("testdata/table-v1.json"))
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) []byte {
		return testkit.Must(unicode.UTF16(order, mark).NewEncoder().Bytes(plain))
	}
	for name, data := range map[string][]byte{
		"byte-order mark":    append([]byte("\ufeff"), plain...),
		"numbers as numpy's": regexp.MustCompile(`([:,\[]\d+)([,\]}])`).ReplaceAll(plain, []byte("$1.0$2")),
		"CRLF":               bytes.ReplaceAll(plain, []byte("\n"), []byte("\r\n")),
		"UTF-16 LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE":          utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 LE, no mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16 BE, no mark": utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got, err := agents.Decode(data); err != nil || !reflect.DeepEqual(got, testkit.Must(agents.Decode(plain))) {
			t.Errorf("%s reads differently: %v", name, err)
		}
	}
}

func TestBadFilesAreExplained(t *testing.T) {
	const head, row = `{"format": "forkgym-policy", "version": 1, `, `{"observation": [0,0,0,0,0], "action": 1`
	const duel = head + `"task": "Duel-v0", `
	for text, phrase := range map[string]string{
		``:                              "it is empty",
		"{\"note\": \"caf\xe9\"}":       "save it as UTF-8",
		`[1]`:                           "an object is needed",
		`{}`:                            `"format": "forkgym-policy"`,
		`{"format": "x", "version": 1}`: `its format is "x"`,
		`{"format": "forkgym-policy", "version": 4, "new": 1}`:           "upgrade forkgym",
		duel + `"table": [` + row:                                        "cut off",
		duel + "\n" + `"table": [,]}`:                                    "line 2",
		duel + `"tabel": []}`:                                            `"tabel" is unknown`,
		duel + `"Task": "Fog"}`:                                          "stands twice",
		duel + `"table": []}`:                                            `either a "table" or a "controller"`,
		head + `"table": [` + row + `}]}`:                                `either a "task" or a "game"`,
		head + `"game": {"alice": 0.9}}`:                                 "no power for honest miners",
		head + `"game": {"alice": null}}`:                                "is null",
		head + `"game": {"alise": 0.2}}`:                                 `"alise" is unknown`,
		duel + `"table": [` + row + `.5}]}`:                              "a whole number",
		duel + `"table": [` + row + `0}]}`:                               "action 10 is outside the action space: use 0 to 3",
		duel + `"table": [` + row + `},` + row + `}]}`:                   "entry 1 repeats",
		duel + `"table": [` + row + `, "next": [0]}]}`:                   `belongs in a "controller"`,
		duel + `"controller": [` + row + `, "next": [1]}]}`:              "nodes run from 0 to 0",
		duel + `"controller": [` + row + `, "next": [0, 0]}]}`:           "two successors",
		duel + `"table": [{"observation": [0,0,0,0,0]}]}`:                `no "action"`,
		duel + `"table": [{"observation": [0,0,0,null,0]}]}`:             "the 5 integers fork, l1",
		duel + `"table": [{"observation": [256,0,0,0,0], "action": 0}]}`: "outside this game's space",
	} {
		_, err := agents.Decode([]byte(text))
		testkit.Fails(t, err, phrase)
	}
}

func TestFileLimits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge.json")
	_, err := agents.Load(path)
	testkit.Fails(t, err, "cannot read "+path)
	testkit.Do(os.WriteFile(path, nil, 0o600))
	testkit.Do(os.Truncate(path, agents.MaxFileSize+1))
	_, err = agents.Load(path)
	testkit.Fails(t, err, "the limit is")
	testkit.Fails(t, (&agents.File{Game: mining.Default(), Policy: agents.Rule(nil)}).Save(path), "a Table or a Controller")
}

func TestANoteStaysText(t *testing.T) {
	file := &agents.File{Game: mining.Default().Explicit(), Notes: `{"observation" <b>` + strings.Repeat("\n", 2), Policy: agents.Table{{}: 0}}
	if again := testkit.Must(agents.Decode(testkit.Must(file.Encode()))); again.Notes != file.Notes {
		t.Errorf("the note became %q", again.Notes)
	}
}

func FuzzDecode(f *testing.F) {
	for _, path := range testkit.Must(filepath.Glob(samples)) {
		f.Add(testkit.Must(os.ReadFile(path)))
	}
	f.Add([]byte(`{"format":"forkgym-policy","version":1,"task":"duel","controller":[{"observation":[0,0,0,0,0],"action":1,"next":[0]}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := agents.Decode(data)
		if err != nil {
			return
		}
		if again := testkit.Must(agents.Decode(testkit.Must(file.Encode()))); !reflect.DeepEqual(again.Policy, file.Policy) {
			t.Error("the policy changed by being written and read")
		}
	})
}

func TestEntriesThatDoNotFitTheirGameAreRefused(t *testing.T) {
	game := env.Game{Seat: mining.Default()}
	for phrase, seen := range map[string][]int32{"be the 5 integers": {0, 0}, "the 5 integers": {0, 0, 0, 0, 0, 1}, "outside this game's space": {256, 0, 0, 0, 0}} {
		entries := []agents.Entry{{Observation: seen}}
		for _, policy := range []agents.Finite{agents.TableOf(game, entries), agents.ControllerOf(game, entries)} {
			_, err := (&agents.File{Game: game.Seat, Policy: policy}).Encode()
			testkit.Fails(t, err, phrase)
		}
	}
}
