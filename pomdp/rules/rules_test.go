package rules_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

type outcomes = []rules.Outcome[int]

// ring goes round 0, 1 and 2, unless a test spoils what "go" does in state 2.
func ring(inTwo outcomes) rules.Definition[int] {
	return rules.Definition[int]{
		Name: "ring", Actions: []string{"go", "rest"}, Start: outcomes{{Prob: 1}},
		Observe: func(s int) []int32 { return []int32{int32(s)} },
		Step: func(s, action int) outcomes {
			switch {
			case action == 1:
				return nil
			case s == 2:
				return inTwo
			}
			return outcomes{{Prob: 1, Next: s + 1}}
		},
	}
}

func TestWrongRulesNameTheStateAndTheAction(t *testing.T) {
	sound := outcomes{{Prob: 1, Own: 1, Others: 2}}
	with := func(change func(d *rules.Definition[int])) rules.Definition[int] {
		d := ring(sound)
		change(&d)
		return d
	}
	blind := func(int) []int32 { return []int32{0} }
	for phrase, d := range map[string]rules.Definition[int]{
		`in state 2, action "go": the chances sum to 0.9,`: ring(outcomes{{Prob: 0.3}, {Prob: 0.6}}),
		`in state 2, action "go": the chances sum to 0,`:   ring(outcomes{{}}),
		`in state 2, action "go": a chance is NaN`:         ring(outcomes{{Prob: math.NaN()}}),
		`in state 2, action "go": a chance is -1`:          ring(outcomes{{Prob: -1}, {Prob: 2}}),
		`in state 2, action "go": own is NaN`:              ring(outcomes{{Prob: 1, Own: math.NaN()}}),
		`others is +Inf`:                                   ring(outcomes{{Prob: 1, Others: math.Inf(1)}}),
		`in state 2, action "go": reorg is -1`:             ring(outcomes{{Prob: 1, Reorg: -1}}),
		`in state 2, no action is legal`:                   ring(nil),
		`state -1 follows, and its observation is [-1]`:    ring(outcomes{{Prob: 1, Next: -1}}),
		`in state 2, action "go" is legal in only one of this state and 0`: with(func(d *rules.Definition[int]) {
			d.Step, d.Observe = ring(nil).Step, blind
		}),
		`the states 0 and 1 look different`:           with(func(d *rules.Definition[int]) { d.Start = outcomes{{Prob: .5}, {Prob: .5, Next: 1}} }),
		`at the start: the chances sum to 0`:          with(func(d *rules.Definition[int]) { d.Start = nil }),
		`in state 0, the honest action "rest" is ill`: with(func(d *rules.Definition[int]) { d.Honest = func(int) int { return 1 } }),
		`in state 0, the honest action is 2`:          with(func(d *rules.Definition[int]) { d.Honest = func(int) int { return 2 } }),
		`it must be 2 integers`:                       with(func(d *rules.Definition[int]) { d.Names = []string{"a", "b"} }),
		`"go" of an action stands twice`:              with(func(d *rules.Definition[int]) { d.Actions = []string{"go", "go"} }),
		`printable characters`:                        with(func(d *rules.Definition[int]) { d.Name = "two\nlines" }),
		`both Step and Observe`:                       with(func(d *rules.Definition[int]) { d.Observe = nil }),
		`in state 1, the honest action "rest" is not that of state 0`: with(func(d *rules.Definition[int]) {
			d.Step = func(s, _ int) outcomes { return outcomes{{Prob: 1, Next: 1 - s}} }
			d.Observe, d.Honest = blind, func(s int) int { return s }
		}),
	} {
		_, err := rules.Define(t.Context(), d)
		testkit.Fails(t, err, phrase)
	}
}

func TestRulesWithoutEndAreRefused(t *testing.T) {
	d := ring(outcomes{{Prob: 1, Next: 3}})
	d.Observe = func(int) []int32 { return []int32{0} }
	_, err := rules.Define(t.Context(), d)
	testkit.Fails(t, err, "the limit is 500000 states")
	if !errors.Is(err, pomdp.ErrTooLarge) {
		t.Errorf("%v is not ErrTooLarge", err)
	}
}

func TestRevenueNeedsShares(t *testing.T) {
	resting := ring(outcomes{{Prob: 1, Own: 1, Others: 1}})
	step := resting.Step
	resting.Step = func(s, action int) outcomes {
		if s == 1 && action == 1 {
			return outcomes{{Prob: 1, Next: 1}}
		}
		return step(s, action)
	}
	for phrase, d := range map[string]rules.Definition[int]{
		"no outcome pays others":                    ring(outcomes{{Prob: 1, Own: 5}}),
		`in state 2, action "go" pays less than 0`:  ring(outcomes{{Prob: 1, Own: -1, Others: 2}}),
		`in state 1, action "rest" can put off all`: resting,
	} {
		table := testkit.Must(rules.Define(t.Context(), d))
		testkit.Fails(t, table.Check(rules.Goal{Name: rules.Revenue}), phrase)
		testkit.Do(table.Check(rules.Goal{Name: rules.Reward}))
	}
}

func TestGoalsAtAnyScale(t *testing.T) {
	for _, factor := range []float64{1e-30, 1e-9, 1, 1e9, 1e30} {
		table := testkit.Must(rules.Define(t.Context(), ring(outcomes{
			{Prob: .25, Own: 8 * factor, Reorg: 7},
			{Prob: .75, Others: 4 * factor},
		})))
		for goal, want := range map[rules.Goal]float64{
			{Name: rules.Revenue}:                                .4,
			{Name: rules.Reward}:                                 2 * factor / 3,
			{Name: rules.Reorgs, Depth: 7}:                       .25 / 3,
			{Name: rules.DoubleSpend, Depth: 6, Payment: factor}: 2.5 * factor / 3,
		} {
			model, scale, err := table.Model(t.Context(), goal)
			testkit.Do(err)
			best := testkit.Must(vi.Solve(t.Context(), model))
			testkit.Near(t, goal.String(), best.Lower*scale, want, want*1e-9)
			testkit.Near(t, goal.String()+", from above", best.Upper*scale, want, want*1e-6)
		}
	}
}

const sample = "testdata/tiger-v1.rules"

// Stored policies name their rules by this digest.
func TestTheFileNeverChanges(t *testing.T) {
	tiger := testkit.TigerRules(1)
	testkit.Golden(t, sample, tiger.Encode())
	data := testkit.Must(os.ReadFile(sample))
	for name, variant := range map[string][]byte{
		"as saved":    data,
		"CRLF, marks": append([]byte("\ufeff"), bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n"))...),
		"UTF-16":      testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(data)),
		"named":       bytes.ReplaceAll(data, []byte(`{"observation"`), []byte(`{"name": "x", "observation"`)),
	} {
		if got := testkit.Must(rules.Decode(variant)).Digest(); got != files.Digest(data) {
			t.Errorf("%s: the digest is %s, and the file's %s", name, got, files.Digest(data))
		}
	}
}

func TestWrongFiles(t *testing.T) {
	text := string(testkit.Must(os.ReadFile(sample)))
	for _, c := range [][3]string{
		{`"version":1`, `"version":2`, "upgrade forkgym"},
		{`[0.85,2,`, `[0.85,9,`, `in state 0, action "listen": each outcome must be`},
		{`[0.85,2,`, `[0.8,2,`, `in state 0, action "listen": the chances sum to 0.95`},
		{`[0.85,2,-1`, `[0.85,2,null`, "null"},
		{`"start":[[0.5,0]`, `"start":[[0.5]`, "each start must be"},
		{`"honest":0,`, ``, "in all states, or in none"},
		{`,"right"`, ``, "3 lists of outcomes for 2 actions"},
		{`{"observation":[0],"honest":0`, `{"name":"(0, -1)","observation":[0],"honest":7`, "in state (0, -1), the honest action is 7"},
	} {
		_, err := rules.Decode([]byte(strings.Replace(text, c[0], c[1], 1)))
		testkit.Fails(t, err, c[2])
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(testkit.Must(os.ReadFile(sample)))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := rules.Decode(data)
		if err != nil {
			return
		}
		if again := testkit.Must(rules.Decode(table.Encode())); again.Digest() != table.Digest() {
			t.Errorf("it changed on being saved:\n%s\n%s", table.Encode(), again.Encode())
		}
		_ = table.Check(rules.Goal{Name: rules.Revenue}) // either answer is right, as long as there is one
	})
}
