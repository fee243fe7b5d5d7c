// Package testkit holds what the tests of several packages share.
package testkit

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// T is what these helpers need of a *testing.T or a *rapid.T.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Must returns the value, and panics on the error, which fails the test.
func Must[V any](value V, err error) V {
	Do(err)
	return value
}

// Do panics on an error, which fails the test.
func Do(err error) {
	if err != nil {
		panic(err)
	}
}

// Near checks that a figure is within a tolerance of what it should be.
func Near(t T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g ± %g", what, got, want, tolerance)
	}
}

// Fails checks that there is an error, and that it holds a phrase.
func Fails(t T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got the error %v, want one with %q", err, phrase)
	}
}

// Check tries a property on some random cases, with a fixed seed, unless -rapid.seed gives another.
func Check(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		Do(flag.Set("rapid.seed", "2112"))
	}
	Do(flag.Set("rapid.checks", strconv.Itoa(cases)))
	rapid.Check(t, property)
}

// Golden compares data with a file, which it writes first if UPDATE_GOLDEN is set.
func Golden(t T, path string, data []byte) {
	t.Helper()
	if os.Getenv("UPDATE_GOLDEN") != "" {
		Do(os.WriteFile(path, data, 0o666))
	}
	want, got := strings.Split(string(Must(os.ReadFile(path))), "\n"), strings.Split(string(data), "\n")
	for i := range min(len(want), len(got)) {
		if want[i] != got[i] {
			t.Fatalf("%s:%d has\n%s\nbut now it is\n%s", path, i+1, want[i], got[i])
		}
	}
	if len(want) != len(got) {
		t.Fatalf("%s has %d lines, but now there are %d", path, len(want), len(got))
	}
}

// Game draws a valid game with a cap up to maxCap. Shares are often at the ends of their range.
func Game(t *rapid.T, maxCap int) mining.Params {
	percent := func(name string, least, most int) int { return rapid.IntRange(least, most).Draw(t, name) }
	alice, theta1 := percent("alice", 1, 60), percent("theta1", 0, 100)
	limit := rapid.IntRange(1, maxCap).Draw(t, "cap")
	return mining.Params{
		Alice: float64(alice) / 100, Bob: float64((percent("bob", 0, 95-alice)+20)%(96-alice)) / 100,
		Gamma1: float64(percent("gamma1", 0, 10)) / 10, Gamma2: float64(percent("gamma2", 0, 10)) / 10,
		Theta1: float64(theta1) / 100, Theta2: float64(percent("theta2", 0, 100-theta1)) / 100,
		Cap: limit, Horizon: rapid.IntRange(2, limit+2).Draw(t, "horizon"), P: 1 - float64(percent("idle", 0, 9))/10,
	}
}

// The actions of Tiger.
const (
	Listen = iota
	OpenLeft
	OpenRight
)

// TigerState is where the tiger is, 0 or 1, and where it was just heard, or -1.
type TigerState struct{ Door, Heard int }

// Tiger returns the problem of Kaelbling, Littman and Cassandra (1998).
func Tiger() *pomdp.Compiled[TigerState, int] {
	type outcomes = []pomdp.Outcome[TigerState]
	anew := func(reward float64) outcomes {
		return outcomes{{Next: TigerState{0, -1}, Prob: 0.5, Own: reward}, {Next: TigerState{1, -1}, Prob: 0.5, Own: reward}}
	}
	return Must(pomdp.Compile(context.Background(), pomdp.Rules[TigerState, int]{
		Actions: 3,
		Start:   anew(0),
		Observe: func(s TigerState) int { return s.Heard },
		Step: func(_ outcomes, s TigerState, action int) outcomes {
			switch action {
			case Listen:
				return outcomes{{Next: TigerState{s.Door, s.Door}, Prob: 0.85, Own: -1}, {Next: TigerState{s.Door, 1 - s.Door}, Prob: 0.15, Own: -1}}
			case OpenLeft + s.Door:
				return anew(-100)
			}
			return anew(10)
		},
	}, 100))
}

// RandomModel returns a POMDP with four states, two observations and two
// actions, in which every step can lead anywhere and yields from 0 to 1 to each side.
func RandomModel(seed uint64) *pomdp.Model {
	random := rand.New(rand.NewPCG(seed, 1))
	return Must(pomdp.Compile(context.Background(), pomdp.Rules[int, int]{
		Actions: 2,
		Start:   []pomdp.Outcome[int]{{Next: 0, Prob: 1}},
		Observe: func(s int) int { return s % 2 },
		Step: func(dst []pomdp.Outcome[int], _, _ int) []pomdp.Outcome[int] {
			var total float64
			own, others := random.Float64(), random.Float64()
			for next := range 4 {
				weight := 0.01 + math.Pow(random.Float64(), 3)
				dst, total = append(dst, pomdp.Outcome[int]{Next: next, Prob: weight, Own: own, Others: others}), total+weight
			}
			for i := range dst {
				dst[i].Prob /= total
			}
			return dst
		},
	}, 100)).Model
}
