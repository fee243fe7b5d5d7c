package main

import (
	"slices"
	"testing"
)

func TestMinersMayBeJoinedByCommas(t *testing.T) {
	for text, want := range map[string]minerList{
		"30%:bsm":                   {{0.3, "bsm"}},
		"0.3: bsm , 1/4:honest":     {{0.3, "bsm"}, {0.25, "honest"}},
		`.3:C:\a, b\c.json,.2:bsm`:  {{0.3, `C:\a, b\c.json`}, {0.2, "bsm"}},
		"0.3:lr,seed/2,policy.json": {{0.3, "lr,seed/2,policy.json"}},

		"": nil, "bsm": nil, "bsm:0.3": nil, "30:bsm": nil, "0,3:bsm": nil, "0.3:": nil, "0.3:bsm,0.2": nil, "0.3:bsm,20:bsm": nil,
	} {
		var got minerList
		if err := got.Set(text); (err == nil) != (want != nil) || !slices.Equal(got, want) {
			t.Errorf("%q gives %v and the error %v, want %v", text, got, err, want)
		}
	}
}

func FuzzMiners(f *testing.F) {
	for _, text := range []string{"0.3:bsm", "30%:a,b.json,1/3:honest", "1e999%::", ",:,", "-0:x"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var list, again minerList
		if list.Set(text) != nil {
			return
		}
		for _, m := range list {
			if !(m.power >= 0 && m.power <= 1) || m.strategy == "" {
				t.Errorf("%q gives %v", text, m)
			}
		}
		if err := again.Set(list.String()); err != nil || !slices.Equal(again, list) {
			t.Errorf("%q gives %v, which reads back as %v: %v", text, list, again, err)
		}
	})
}
