package rules

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/forkgym/forkgym/internal/files"
)

// MaxFileSize is the size in bytes of the largest rules file that is read. Every table fits.
const MaxFileSize = 1 << 30

var header = files.Header{Format: "forkgym-rules", Version: 1}

// fileJSON is a rules file. docs/formats.md describes it.
type fileJSON struct {
	files.Header
	Name    string      `json:"name"`
	Actions []string    `json:"actions"`
	Names   []string    `json:"names"`
	Start   [][]float64 `json:"start,omitempty"` // each a chance and a state
	States  []stateJSON `json:"states,omitempty"`
}

type stateJSON struct {
	Name        string        `json:"name"` // for errors only, and never written
	Observation []int32       `json:"observation"`
	Honest      *int          `json:"honest"`
	Outcomes    [][][]float64 `json:"outcomes"` // by action; each a chance, a state, own, others and reorg
}

// Digest returns the SHA-256 of the table's file, by which policies and results name it.
func (t *Table) Digest() string { return t.digest() }

// Save writes a rules file, whole or not at all. It holds the table, and no code.
func (t *Table) Save(path string) error { return files.Write(path, t.Encode()) }

// Encode returns the bytes of a rules file, with a state on each line.
// They follow from the table alone, and may never change, since their digest names it.
func (t *Table) Encode() []byte {
	data, _ := json.Marshal(fileJSON{Header: header, Name: t.name, Actions: t.actions, Names: t.names}) // strings cannot fail
	outcomes := func(run []Outcome[int32], numbers int) {
		data = appendList(data, len(run), func(data []byte, i int) []byte {
			o := [...]float64{run[i].Prob, float64(run[i].Next), run[i].Own, run[i].Others, float64(run[i].Reorg)}
			return appendList(data, numbers, func(data []byte, k int) []byte { return appendNumber(data, o[k]) })
		})
	}
	data = append(data[:len(data)-1], `,"start":`...)
	outcomes(t.Start(), 2)
	data = append(data, `,"states":[`...)
	for s := range int32(t.States()) {
		seen := t.Observe(s)
		data = append(data, "\n"+`{"observation":`...)
		data = appendList(data, len(seen), func(data []byte, i int) []byte { return appendNumber(data, float64(seen[i])) })
		if t.honest != nil {
			data = fmt.Appendf(data, `,"honest":%d`, t.honest[t.observed[s]])
		}
		data = append(data, `,"outcomes":[`...)
		for action := range t.actions {
			outcomes(t.Step(s, action), 5)
			data = append(data, ',')
		}
		data = append(data[:len(data)-1], "]},"...)
	}
	return append(data[:len(data)-1], "\n]}\n"...)
}

func appendList(data []byte, n int, item func(data []byte, i int) []byte) []byte {
	data = append(data, '[')
	for i := range n {
		if i > 0 {
			data = append(data, ',')
		}
		data = item(data, i)
	}
	return append(data, ']')
}

func appendNumber(data []byte, x float64) []byte {
	if isCount(x) {
		return strconv.AppendInt(data, int64(x), 10) // which also writes −0 as 0
	}
	return strconv.AppendFloat(data, x, 'g', -1, 64)
}

func isCount(x float64) bool { return x >= 0 && x <= math.MaxInt32 && x == math.Trunc(x) }

// Load reads a rules file.
func Load(path string) (*Table, error) {
	data, err := files.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	t, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("rules file %s: %w", path, err)
	}
	return t, nil
}

// Decode reads the bytes of a rules file, and checks them as [Define] does.
func Decode(data []byte) (*Table, error) {
	var f fileJSON
	if err := files.DecodeJSON(data, header, &f); err != nil {
		return nil, err
	}
	if files.HasNull(data) {
		return nil, errors.New("it holds a null: give a value there")
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	outcomes := func(rows [][]float64) (run []Outcome[fileState]) {
		for _, row := range rows {
			var o [5]float64
			copy(o[:], row)
			next := int(o[1])
			run = append(run, Outcome[fileState]{o[0], fileState{next, &f.States[next].Name}, o[2], o[3], int(o[4])})
		}
		return run
	}
	d := Definition[fileState]{
		Name: f.Name, Actions: f.Actions, Names: f.Names, Start: outcomes(f.Start),
		Step: func(s fileState, action int) []Outcome[fileState] {
			return outcomes(f.States[s.number].Outcomes[action])
		},
		Observe: func(s fileState) []int32 { return f.States[s.number].Observation },
	}
	if f.States[0].Honest != nil {
		d.Honest = func(s fileState) int { return *f.States[s.number].Honest }
	}
	return Define(context.Background(), d)
}

// fileState is a state by its place in a file.
type fileState struct {
	number int
	name   *string
}

func (s fileState) String() string { return cmp.Or(*s.name, strconv.Itoa(s.number)) }

// check finds what would keep the file from being read as a [Definition].
func (f *fileJSON) check() error {
	if len(f.States) == 0 {
		return errors.New(`it has no "states"`)
	}
	isState := func(x float64) bool { return isCount(x) && int(x) < len(f.States) }
	if slices.ContainsFunc(f.Start, func(o []float64) bool { return len(o) != 2 || !isState(o[1]) }) {
		return fmt.Errorf("each start must be a chance and a state from 0 to %d", len(f.States)-1)
	}
	malformed := func(o []float64) bool { return len(o) != 5 || !isState(o[1]) || !isCount(o[4]) }
	for i := range f.States {
		s := &f.States[i]
		name := fileState{i, &s.Name}
		switch {
		case len(s.Outcomes) != len(f.Actions):
			return fmt.Errorf("state %s has %d lists of outcomes for %d actions: give an empty one for an illegal action", describe(name), len(s.Outcomes), len(f.Actions))
		case (s.Honest == nil) != (f.States[0].Honest == nil):
			return fmt.Errorf(`state %s and the first differ in having an "honest" action: give one in all states, or in none`, describe(name))
		}
		if action := slices.IndexFunc(s.Outcomes, func(run [][]float64) bool { return slices.ContainsFunc(run, malformed) }); action >= 0 {
			return fmt.Errorf("in state %s, action %.64q: each outcome must be a chance, a state from 0 to %d, own, others, and reorg, a whole number from 0 up",
				describe(name), f.Actions[action], len(f.States)-1)
		}
	}
	return nil
}
