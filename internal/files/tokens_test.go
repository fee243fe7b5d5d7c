package files

import (
	"encoding/json"
	"reflect"
	"testing"
)

func TestWholeNumbers(t *testing.T) {
	const text = `{"1.0": [1.0, -0.0, 6e7, 2.5, 1e300, "\"2.0", true, false], "e": 10.00}`
	if got, want := string(wholeNumbers([]byte(text))), `{"1.0": [1, 0, 60000000, 2.5, 1e300, "\"2.0", true, false], "e": 10}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if HasNull([]byte(`{"null": "\" null"}`)) || !HasNull([]byte(`{"a": [1,null]}`)) {
		t.Error("a null is found in a string, or not outside one")
	}
}

func TestAKeyStandsOnceInEachObject(t *testing.T) {
	for text, twice := range map[string]bool{
		`{"a": {"a": "}", "b": ["a", "a"]}, "b": "\"b\":"}`: false,
		`{"ab": {"c": 1}, "\u0041b" : 2}`:                   true,
	} {
		if err := checkKeys([]byte(text)); (err != nil) != twice {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func FuzzWholeNumbersKeepTheValue(f *testing.F) {
	f.Add([]byte(`{"a": [1.0, 1e2, 1., 01.0, "\\", 3.0e]}`))
	f.Add([]byte(`[1.0, 1e2, "\\", 2.5]`))
	f.Fuzz(func(t *testing.T, text []byte) {
		var before, after any
		was, is := json.Unmarshal(text, &before), json.Unmarshal(wholeNumbers(text), &after)
		if (was == nil) != (is == nil) || was == nil && !reflect.DeepEqual(before, after) {
			t.Errorf("%q became %q", text, wholeNumbers(text))
		}
	})
}
