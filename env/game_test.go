package env_test

import (
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestBadGamesAreExplained(t *testing.T) {
	const bsm = `{"power": 0.1, "plays": "bsm"}`
	against := func(plays string) string { return `{"opponents": [{"power": 0.3, "plays": ` + plays + `}]}` }
	for text, phrase := range map[string]string{
		``:              "it is empty",
		`[]`:            "an object is needed",
		`{"alise": 1}`:  `"alise" is unknown`,
		`{"cap": 2.5}`:  `"cap" holds a JSON number 2.5, where a whole number`,
		`{"bob": null}`: "is null",

		`{"stay": 9, "regimes": [{"cap": 3}, {"cap": 4}]}`:                      "regime 2: cap is 4, not 3 as in regime 1",
		`{"stay": 9, "regimes": [{"alice": 0.2}, {}]}`:                          "share alice, cap, horizon and p",
		`{"stay": 9, "regimes": [{}, {"bob": 0.7}]}`:                            "regime 2: alice (0.3) and bob (0.7) leave no power",
		`{"stay": 9, "regimes": [{}, {"opponents": []}]}`:                       "either all regimes have opponents",
		`{"stay": 9, "regimes": [{"stay": 2}]}`:                                 `"stay" is unknown`,
		`{"stay": 9, "opponents": [], "regimes": [{"gamma1": 1}]}`:              "one or the other",
		`{"stay": 9, "regimes": [{"opponents": []}, ` + against(`"bsm"`) + `]}`: "the same number",
		`{"stay": 9, "cap": 2, "regimes": [` + against(inlineController) + `]}`: "plays a controller",
		`{"stay": 9, "regimes": [` + strings.Repeat("{}, ", 16) + `{}]}`:        "from 1 to 16",
		`{"stay": 9, "regimes": []}`:                                            "has 0 regimes",
		`{"stay": 0.5, "regimes": [{}]}`:                                        "stay is 0.5",
		`{"stay": 1e9, "regimes": [{}]}`:                                        "from 1 to 1000000",
		`{"regimes": [{}]}`:                                                     `needs "stay"`,
		`{"stay": 9}`:                                                           "has no regimes",

		`{"bob": 0, "opponents": []}`:                                             "opponents take the place of bob",
		`{"theta1": 0.2, "opponents": [` + bsm + `]}`:                             "one or the other",
		`{"alice": 0.7, "opponents": [` + bsm + `,` + bsm + `,` + bsm + `]}`:      "their sum must be below 1",
		`{"alice": 0.1, "opponents": [` + strings.Repeat(bsm+",", 7) + bsm + `]}`: "the arena has 8 seats",
		`{"opponents": [{"power": 0, "plays": "bsm"}]}`:                           "opponent 1: its power is 0",
		`{"opponents": [{"plays": "bsm"}]}`:                                       `needs a "power"`,
		`{"opponents": ["bsm"]}`:                                                  "an object is needed",
		against(`"stuborn"`):                                                      "did you mean stubborn?",
		against(`"mine.json"`):                                                    "in place of its path",
		against(`7`):                                                              "its policy: it holds a JSON number",
		against(inlineTable):                                                      "it is for cap 2, and this game has cap 3",
		against(`"` + strings.Repeat("x", 4<<20) + `"`):                           "the limit is 4194304",
		against(`{"format": "forkgym-policy", "version": 1, "task": "Rivals", "table": [` + strings.Repeat("{},", 30_000) + `{}]}`): "the limit for an opponent is 30000",

		// It is within the limit, but not once each regime has its copy.
		`{"stay": 9, "regimes": [{}, {}, {}], ` + against(`{"notes": "` + strings.Repeat("x", 3<<19) + `"}`)[1:]: "once they stand in each regime",
	} {
		testkit.Fails(t, new(env.Game).UnmarshalJSON([]byte(text)), phrase)
	}
}

func TestAWorldWrittenInGoIsChecked(t *testing.T) {
	for world, phrase := range map[env.World]string{
		`{"opponents": []}`:                    "take the place of bob",
		`{"cap": 4}`:                           "belong to the seat",
		`{"stay": 2, "regimes": [{"p": 0.5}]}`: "belong to the seat",
		`bsm`:                                  "not valid JSON",
	} {
		_, err := env.New(env.Game{Seat: mining.Default(), World: world}.Config())
		testkit.Fails(t, err, phrase)
	}
}

func TestGamesAsPeopleWriteThem(t *testing.T) {
	const probe = `{"alice": 0.25, "cap": 4, "p": 1, "stay": 256, "regimes": [{"bob": 0, "gamma1": 0}, {"bob": 0, "gamma1": 1}]}`
	for text, want := range map[string]string{
		probe: "Probe-v0",
		"\ufeff" + strings.ReplaceAll(probe, " ", "\r\n"):                                                                        "Probe-v0",
		testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(probe)):                             "Probe-v0",
		`{"alice": 0.25, "bob": 0.0, "p": 1.0, "stay": 2.56e2, "regimes": [{"cap": 4.0, "gamma1": 0}, {"cap": 4, "gamma1": 1}]}`: "Probe-v0",
		`{"opponents": [{"power": 0.3, "plays": "Stubborn"}]}`:                                                                   "Stubborn-v0",
		`{"cap": 3.0}`: "Rivals-v0",

		// Each has the seat of Rivals, or the world of a task.
		`{"stay": 512, "regimes": [{}]}`:                  "",
		strings.Replace(probe, "256", "255", 1):           "",
		`{"opponents": [{"power": 0.3, "plays": "bsm"}]}`: "",
	} {
		if task, _ := parse(text).Task(); task.ID != want {
			t.Errorf("%q is the task %q, want %q", text, task.ID, want)
		}
	}
}

func TestEachTaskIsItsOwnGame(t *testing.T) {
	for _, task := range testkit.Must(env.Suite("all")) {
		if found, _ := task.Config.Whole().Task(); found != task {
			t.Errorf("%s is taken for %q", task.ID, found.ID)
		}
	}
	if !reflect.DeepEqual(testkit.Must(env.Suite("Paper")), env.Tasks()) || len(env.Tasks()) != 7 {
		t.Error("the suite paper is not the seven released tasks")
	}
	_, err := env.Suite("frontire")
	testkit.Fails(t, err, "did you mean frontier?")
}

// A best reply to a best reply must not carry every earlier policy along.
func TestAnInlinePolicyKeepsOnlyWhatDecidesPlay(t *testing.T) {
	against := func(policy string) string {
		return `{"cap": 2, "opponents": [{"power": 0.3, "plays": ` + policy + `}]}`
	}
	nested := strings.Replace(inlineTable, `"task": "Duel"`, `"notes": "null", "game": `+against(inlineController), 1)
	if got, want := parse(against(nested)), parse(against(inlineTable)); got != want {
		t.Errorf("the game is %+v, want %+v", got, want)
	}
	other := strings.Replace(inlineTable, `"action": 1`, `"action": 2`, 1)
	testkit.Fails(t, parse(against(other)).Match(parse(against(inlineTable))), "Alice faces opponents 0.3:table-")
}

func FuzzGame(f *testing.F) {
	for _, text := range kinds {
		f.Add([]byte(text))
		f.Add(testkit.Must(parse(text).MarshalMsgpack()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var game, again env.Game
		if game.UnmarshalJSON(data) != nil && game.UnmarshalMsgpack(data) != nil {
			return
		}
		testkit.Do(again.UnmarshalJSON(testkit.Must(game.MarshalJSON())))
		if err := game.Match(again); err != nil {
			t.Errorf("the game changed by being written and read: %v", err)
		}
		single := testkit.Must(env.New(game.Config()))
		single.Reset(0)
		for range 50 {
			testkit.Must(single.Step(mining.Wait))
		}
	})
}
