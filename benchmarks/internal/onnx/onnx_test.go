package onnx

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// bridge/python/tests/test_onnx.py writes it, with UPDATE_GOLDEN=1, and plays it.
const sample = "testdata/patient-v1.onnx"

// nest wraps a text in messages, by their field numbers from the outside in.
func nest(text string, numbers ...protowire.Number) []byte {
	data := []byte(text)
	for _, number := range slices.Backward(numbers) {
		data = protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), data)
	}
	return data
}

func labelled(text string) []byte { return nest(string(nest(labelKey, 1))+string(nest(text, 2)), 14) }

func TestWhatIsMoreThanDataIsRefused(t *testing.T) {
	good := testkit.Must(os.ReadFile(sample))
	if task, _ := testkit.Must(Decode(good)).Game.Task(); task.ID != "Duel-v0" {
		t.Errorf("the sample plays %q", task.ID)
	}
	const header = `{"format": "forkgym-onnx", "version": 1`
	for _, c := range []struct {
		phrase string
		more   []byte // fields that stand twice are merged
	}{
		{"another file", nest("weights.bin", 7, 5, 13, 2)},
		{"another file", nest("weights.bin", 7, 15, 1, 13, 2)},
		{"another file", nest("weights.bin", 7, 1, 5, 6, 1, 5, 5, 13, 2)},
		{`the domain "my.ops"`, nest("my.ops", 7, 1, 7)},
		{`the domain "my.ops"`, nest("my.ops", 7, 1, 5, 11, 1, 7)},
		{"operators of its own", nest("f", 25, 1)},
		{"random numbers", nest("Multinomial", 7, 1, 4)},
		{"not in the standard", nest("SimplifiedLayerNormalization", 7, 1, 5, 6, 1, 4)},
		{"nested too deeply", nest("", append([]protowire.Number{7}, slices.Repeat([]protowire.Number{1, 5, 6}, 20)...)...)},
		{"cut off", nest("text", 6)[:3]},
		{"the limit is", nest(string(make([]byte, files.MaxONNXSize)), 6)},
		{"upgrade forkgym", labelled(`{"format": "forkgym-onnx", "version": 3}`)},
		{`either a "task" or a "game"`, labelled(header + `}`)},
		{"did you mean Duel", labelled(header + `, "task": "Dual"}`)},
		{"history", labelled(header + `, "task": "Duel", "history": 65}`)},
	} {
		_, err := Decode(slices.Concat(good, c.more))
		testkit.Fails(t, err, c.phrase)
	}
	_, err := Decode(nest("", 7))
	testkit.Fails(t, err, "forkgym.onnx.save")
}

func TestAModelNamesAUsersRulesWithoutHoldingThem(t *testing.T) {
	network := testkit.Must(Decode(testkit.Must(os.ReadFile("testdata/listener-v2.onnx"))))
	tiger := testkit.Must(rules.Load("../../../pomdp/rules/testdata/tiger-v1.rules"))
	if err := network.Game.Match(testkit.Must(env.Keys{Rules: tiger, Goal: rules.Reward}.Game())); err != nil {
		t.Error(err)
	}
}

func TestAProcessThatHangsOrDiesGivesAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("shell scripts stand in for Python")
	}
	defer func(old time.Duration) { slotLimit = old }(slotLimit)
	network := testkit.Must(Decode(testkit.Must(os.ReadFile(sample))))
	steps := testkit.Must(env.NewBatch(network.Game.Config(), 2, env.Disabled)).Reset(0)
	for _, c := range []struct {
		script, phrase string
		limit          time.Duration
	}{
		{"echo ready; exec sleep 60", "too slow", 50 * time.Millisecond},
		{"echo ready; echo out of memory >&2", "the network failed: out of memory", time.Minute},
		{"echo No module named onnxruntime >&2", ErrNoRuntime.Error(), time.Minute},
	} {
		python := filepath.Join(t.TempDir(), "python")
		testkit.Do(os.WriteFile(python, []byte("#!/bin/sh\n"+c.script), 0o700))
		t.Setenv("FORKGYM_PYTHON", python)
		slotLimit = c.limit
		player := network.NewPlayer(t.Context(), 0)
		testkit.Fails(t, player.Act(steps, make([]int32, 2)), c.phrase)
		player.Close()
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(testkit.Must(os.ReadFile(sample)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if network, err := Decode(data); err == nil && network.Game.Validate() != nil {
			t.Error("a model was accepted for a game that is not valid")
		}
	})
}
