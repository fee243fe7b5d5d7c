package safepack

import (
	"bytes"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
)

type sample struct {
	Name    string
	Raw     []byte
	Weights [][]float32
	Counts  map[string]int64
	Share   *float64
	Loose   any
}

func marshal(t testing.TB, v any) []byte {
	t.Helper()
	data, err := msgpack.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestReadsEverySizeOfEveryType(t *testing.T) {
	for _, n := range []int{1, 15, 16, 32, 256, 70_000} {
		share := 0.5
		want := sample{strings.Repeat("x", n), make([]byte, n), [][]float32{make([]float32, n)}, map[string]int64{}, &share, true}
		for i := range n {
			want.Counts[string(rune(0x10000+i))] = int64(i)
		}
		var got sample
		if err := Unmarshal(marshal(t, want), &got, true); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("size %d came back changed: %v", n, err)
		}
	}
	numbers := []any{nil, -1, -100, -1000, -100_000, math.MinInt64, 200, 1000, 100_000, uint64(math.MaxUint64)}
	if _, err := check(marshal(t, numbers)); err != nil {
		t.Error(err)
	}
}

func TestAWholeFloatIsAWholeNumber(t *testing.T) {
	data := marshal(t, map[string]any{"Counts": map[string]any{"a": -3.0}, "Share": 1.0})
	given := bytes.Clone(data)
	var got sample
	if err := Unmarshal(data, &got, true); err != nil || got.Counts["a"] != -3 || *got.Share != 1 || !bytes.Equal(data, given) {
		t.Errorf("got %+v and %v", got, err)
	}
	if err := Unmarshal(marshal(t, 2.5), new(int), true); err == nil {
		t.Error("2.5 was taken for a whole number")
	}
}

func nested(depth int) string { return strings.Repeat("\x91", depth) + "\x01" }

var hostile = map[string]struct{ data, cause string }{
	"nothing":          {"", "cut off"},
	"huge bytes":       {"\x81\xa3Raw\xc6\x40\x00\x00\x00", "cut off"},
	"huge string":      {"\xdb\xff\xff\xff\xff", "cut off"},
	"huge array":       {"\x81\xa7Weights\xdd\x7f\xff\xff\xff", "cut off"},
	"huge map":         {"\xdf\x7f\xff\xff\xff", "cut off"},
	"half a length":    {"\xc6\x00", "cut off"},
	"key alone":        {"\x81\x01", "cut off"},
	"map in extension": {"\x81\xa6Counts\xc7\x05\x01\xdf\x7f\xff\xff\xff", "extension"},
	"unused code":      {"\xc1", "unknown"},
	"two values":       {"\x80\x80", "1 bytes follow"},
	"deep":             {"\x81\xa1?" + nested(maxDepth), "nested"},
	"very deep":        {nested(1 << 20), "nested"},
}

func TestRefusesHostileDataCheaply(t *testing.T) {
	for name, c := range hostile {
		var err error
		data := []byte(c.data)
		if used := allocated(func() { err = Unmarshal(data, new(sample), false) }); used > 1<<16 {
			t.Errorf("%s: allocated %d bytes", name, used)
		}
		if err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: got %v, want %q", name, err, c.cause)
		}
	}
	if _, err := check([]byte(nested(maxDepth))); err != nil {
		t.Errorf("at the limit of depth: %v", err)
	}
}

func TestAListAsAKeyIsAnError(t *testing.T) {
	if err := Unmarshal([]byte("\x81\x90\x01"), new(map[any]any), false); err == nil {
		t.Error("it was accepted")
	}
}

func FuzzUnmarshal(f *testing.F) {
	f.Add(marshal(f, sample{Name: "a", Raw: []byte{1}, Weights: [][]float32{{1, 2}}, Counts: map[string]int64{"b": 3}, Loose: []any{1.5}}))
	for _, c := range hostile {
		f.Add([]byte(c.data[:min(len(c.data), 64)]))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		used := allocated(func() { _, _ = Unmarshal(data, new(sample), false), Unmarshal(data, new(any), false) })
		if limit := uint64(1<<18 + 512*len(data)); used > limit {
			t.Errorf("%d bytes took %d of memory", len(data), used)
		}
		if _, err := check(data); err == nil {
			reader := bytes.NewReader(data)
			if err := msgpack.NewDecoder(reader).Skip(); err != nil || reader.Len() > 0 {
				t.Errorf("it passed the check, but the library leaves %d bytes: %v", reader.Len(), err)
			}
		}
	})
}

func allocated(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
