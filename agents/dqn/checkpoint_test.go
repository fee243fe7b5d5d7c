package dqn

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// sample is a checkpoint of version 1, which Ctrl-C left of
//
//	forkgym train --task Duel --layers 1 --width 8 --steps 1000000000 --seed 3 --out unfinished-v1.msgpack
const sample = "testdata/unfinished-v1.msgpack"

// sample2 is a checkpoint of version 2, which Ctrl-C left of
//
//	forkgym train --task Probe --layers 1 --width 8 --traces 2 --seed 3 --out unfinished-v2.msgpack
const sample2 = "testdata/unfinished-v2.msgpack"

// sample3 is a checkpoint of version 3, which Ctrl-C left of
//
//	forkgym train --game tiger-v1.rules --goal reward --layers 1 --width 8 --traces 2 --steps 1e7 --seed 3 --out unfinished-v3.msgpack
const sample3 = "testdata/unfinished-v3.msgpack"

func roundTrip(t *testing.T, c *Checkpoint) *Checkpoint {
	t.Helper()
	path := filepath.Join(t.TempDir(), "dqn.msgpack")
	if err := c.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func readSample(t testing.TB) []byte {
	t.Helper()
	data, err := os.ReadFile(sample)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestCheckpointSurvivesItsFile(t *testing.T) {
	for _, rounds := range []int{3, 10} {
		l := trained(t, tiny(), env.DefaultEpisodeLength, rounds)
		l.Record(0.3, 0.01)
		c := l.Checkpoint()
		if loaded := roundTrip(t, c); !reflect.DeepEqual(loaded, c) {
			t.Errorf("after %d rounds: saved %+v, loaded %+v", rounds, c, loaded)
		}
		if finished := rounds == 10; finished != (c.state == nil) {
			t.Errorf("after %d rounds: only an unfinished run should carry its training state", rounds)
		}
	}
}

func TestEveryVersionLoadsAndResumes(t *testing.T) {
	for path, id := range map[string]string{sample: "Duel-v0", sample2: "Probe-v0"} {
		c := testkit.Must(Load(path))
		if task, _ := c.config().Whole().Task(); task.ID != id || c.Settings.Seed != 3 || c.Done() || c.Curve[0].Steps != 512*256 {
			t.Fatalf("loaded %+v", c.Run)
		}
		l := testkit.Must(Resume(c, c.Settings))
		if !slices.ContainsFunc(l.momentum, nonzero) {
			t.Errorf("%s: the optimiser starts afresh", path)
		}
		if err := l.Round(t.Context()); err != nil || l.Steps() != c.Steps+512*256 {
			t.Errorf("%s: a round from step %d led to step %d, and the error %v", path, c.Steps, l.Steps(), err)
		}
		if again := roundTrip(t, c); !reflect.DeepEqual(again, c) {
			t.Errorf("%s changes when it is saved again", path)
		}
	}
}

func TestACheckpointOpensWithoutItsRulesAndResumesWithThem(t *testing.T) {
	c := testkit.Must(Load(sample3))
	if again := roundTrip(t, c); !reflect.DeepEqual(again, c) || c.Settings.Review == 0 || len(c.Values) == 0 {
		t.Errorf("loaded %+v, and after saving it %+v", c.Run, again.Run)
	}
	_, err := Resume(c, c.Settings)
	testkit.Fails(t, err, "give their file")
	c.Rules = testkit.TigerRules(2)
	_, err = Resume(c, c.Settings)
	testkit.Fails(t, err, "SHA-256")

	c.Rules = testkit.Must(rules.Load("../../pomdp/rules/testdata/tiger-v1.rules"))
	testkit.Do(testkit.Must(Resume(c, c.Settings)).Round(t.Context()))

	for _, space := range []any{nil, map[string]any{"high": []int{-1}, "actions": 3}, map[string]any{"high": []int{2}, "actions": 1 << 60}} {
		var o map[string]any
		testkit.Do(msgpack.Unmarshal(testkit.Must(os.ReadFile(sample3)), &o))
		o["space"] = space
		_, err = Decode(testkit.Must(msgpack.Marshal(o)))
		testkit.Fails(t, err, "makes no sense")
	}
}

// Programs of release 0.1.0 pass the defaults to Resume, and these now have traces.
func TestVersion1ResumesWithTheDefaults(t *testing.T) {
	c, settings := testkit.Must(Load(sample)), Defaults()
	settings.Seed, settings.Layers, settings.Width = 3, 1, 8
	if got := testkit.Must(Resume(c, settings)).Checkpoint().Settings; got.Traces != 0 || !got.Silence || got.Steps != settings.Steps {
		t.Errorf("it goes on with %+v", got)
	}
	settings.Width = 9
	_, err := Resume(c, settings)
	testkit.Fails(t, err, "cannot change")
}

func TestVersion1IsWrittenWhereItIsEnough(t *testing.T) {
	for _, c := range []struct{ traces, rounds, version int }{{0, 10, 1}, {0, 3, 2}, {2, 10, 2}} {
		s, path := tiny(), filepath.Join(t.TempDir(), "dqn.msgpack")
		s.Traces = c.traces
		if err := trained(t, s, env.DefaultEpisodeLength, c.rounds).Checkpoint().Save(path); err != nil {
			t.Fatal(err)
		}
		var got struct {
			Version int `msgpack:"version"`
		}
		if err := msgpack.Unmarshal(testkit.Must(os.ReadFile(path)), &got); err != nil || got.Version != c.version {
			t.Errorf("%+v: version %d, and the error %v", c, got.Version, err)
		}
	}
}

func TestCutOffCheckpointIsRefused(t *testing.T) {
	data := readSample(t)
	for size := range len(data) {
		_, err := Decode(data[:size])
		testkit.Fails(t, err, "cut off")
	}
}

func TestForeignCheckpointIsRefused(t *testing.T) {
	for _, foreign := range []string{"PK\x03\x04 a zip file", `{"format": "forkgym-policy"}`, "\x93\x01\x02\x03", "\xdf\xff\xff\xff\xff"} {
		_, err := Decode([]byte(foreign))
		testkit.Fails(t, err, "not a whole checkpoint")
	}

	type object = map[string]any
	for want, spoil := range map[string]func(object){
		"does not say what it is":     func(o object) { delete(o, "format") },
		`its format is "other"`:       func(o object) { o["format"] = "other" },
		"upgrade forkgym":             func(o object) { o["version"], o["new"] = 4, true },
		`unknown field "surplus"`:     func(o object) { o["surplus"] = 0 },
		"its game (cap 5)":            func(o object) { o["game"].(object)["cap"] = 5 },
		"alice is 7":                  func(o object) { o["game"].(object)["alice"] = 7.0 },
		"width is 1000000":            func(o object) { o["settings"].(object)["width"] = 1000000 },
		"make no sense":               func(o object) { o["seconds"] = math.NaN() },
		"it has 0 weights":            func(o object) { delete(o["state"].(object), "adam") },
		"4-byte entries has 3 bytes":  func(o object) { o["weights"] = []byte{1, 2, 3} },
		"weights are NaN or infinite": func(o object) { copy(o["weights"].([]byte), "\xff\xff\xff\xff") },
	} {
		var o object
		if err := msgpack.Unmarshal(readSample(t), &o); err != nil {
			t.Fatal(err)
		}
		spoil(o)
		data, err := msgpack.Marshal(o)
		if err != nil {
			t.Fatal(err)
		}
		_, err = Decode(data)
		testkit.Fails(t, err, want)
	}
}

func TestBadWeightsNeverReplaceGoodOnes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "dqn.msgpack")
	l := trained(t, tiny(), 100, 1)
	good := l.Checkpoint()
	if err := good.Save(path); err != nil {
		t.Fatal(err)
	}
	l.online[0] = float32(math.NaN())
	testkit.Fails(t, l.Checkpoint().Save(path), "NaN")
	if c, err := Load(path); err != nil || !slices.Equal(c.state.Online, good.state.Online) {
		t.Errorf("the good checkpoint is gone: %v", err)
	}
}

// FuzzDecode checks that whatever is accepted can be played.
func FuzzDecode(f *testing.F) {
	f.Add(readSample(f))
	f.Add(testkit.Must(os.ReadFile(sample2)))
	f.Add(testkit.Must(os.ReadFile(sample3)))
	tiger := testkit.Must(env.NewBatch(rewardOf(testkit.TigerRules(1)).Config(), 1, env.Disabled)).Reset(0)
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Decode(data)
		if err != nil {
			return
		}
		if c.config().Whole().Defined() { // whose rules are not at hand
			_ = c.Policy().NewAgent(1, 0).Act(tiger, make([]int32, 1))
			return
		}
		batch, err := env.NewBatch(c.config(), 1, env.Disabled)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.Policy().NewAgent(1, 0).Act(batch.Reset(0), make([]int32, 1)); err != nil {
			t.Fatal(err)
		}
	})
}
