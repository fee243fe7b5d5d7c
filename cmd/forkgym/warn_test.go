package main

import (
	"os"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
)

func TestIgnoredInputIsWarnedAbout(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"ties.json":   `{"cap": 1, "stay": 9, "regimes": [{"gamma1": 0, "bob": 0.1}, {"gamma1": 1}]}`,
		"seats.json":  `{"cap": 1, "stay": 9, "regimes": [{"opponents": []}]}`,
		"unused.json": `{"protocol": "nakamoto", "alice": 0.1, "cap": 3, "depth": 1, "lead": 2}`,
		"null.json":   "null\n", "zero.json": `{"horizon": 0}`,
	} {
		testkit.Do(os.WriteFile(name, []byte(text), 0o600))
	}
	for line, want := range map[string]string{
		"solve --game ties.json --gamma1 0.9":                              "--gamma1 has no effect: each regime has its own",
		"solve --game seats.json --opponent 0.1:bsm":                       "--opponent has no effect: each regime has its own",
		"solve --game ties.json --bob 0.2 --stay 4":                        "",
		"solve --game null.json":                                           "null.json holds only null",
		"solve --game zero.json":                                           `"horizon": 0 in zero.json counts as no value`,
		"solve --bob 0 --theta1 0.1":                                       "--theta1 has no effect",
		"sweep --bob 0 --vary gamma2 --points 2 --agent bsm":               "--vary has no effect",
		"solve --cap 1 --protocol=":                                        "--protocol has no effect: it is empty",
		"eval --agent sm1 --cap 3":                                         "--cap has no effect",
		"sweep --task Duel --agent bsm --vary bob --vary gamma1":           `--vary counts only once, so "gamma1" replaces "bob"`,
		"eval --agent bsm --agent honest --task Duel":                      `"honest" replaces "bsm"`,
		"assess --game unused.json":                                        `"lead" in unused.json has no effect`,
		"assess --alice .1 --cap 3 --depth 1 --protocol nakamoto --lead 2": "--lead has no effect",
		"assess --alice .1 --cap 3 --depth 1 --protocol nakamoto, uniform-ties --protocol publish-or-perish --lead 2": "",
		"eval --agent bsm --task Duel --seed 3":                   "--seed has no effect: the answer is exact",
		"bench --agent bsm --task Duel --full --out t.csv":        "--out ends in .csv, but what this command writes there is a .json file",
		"bench --agent bsm --task Duel --notes mine":              "--notes has no effect",
		"bench --agent bsm --task Duel --out=":                    "--out has no effect: it is empty",
		"export --cap 1 --out game.json":                          "is a .pomdp file",
		"arena --seat 0.3:bsm --revenue-only --gap 0.1":           "--gap has no effect",
		"eval --agent bsm --cap 2 --cap 2 --sample --seed 3":      "",
		"bench --agent bsm --agent honest --task Duel --task Fog": "",
		"arena --seat 0.1:bsm --seat 0.2:bsm --revenue-only":      "",
		"analyze revenue --power 0.1 --power 0.2":                 "",
	} {
		code, _, stderr := execute(t, "", strings.Fields(line)...)
		if code != 0 || !strings.Contains(stderr, want) || strings.Contains(stderr, "warning") != (want != "") {
			t.Errorf("%s: exit %d, and stderr has %q, want %q", line, code, stderr, want)
		}
	}
}

func TestListsMayHaveSpacesAndPathsCommas(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "solve --method pomdp --task Duel --gap 0.1 --out", "lr=1, seed=2.json")
	testkit.Do(os.Mkdir("lr=1", 0o700))
	for want, args := range map[string][]string{
		"honest mdp":            {"--agent", "honest, mdp"},
		"honest bsm":            {"--agent", "honest,", "bsm"},
		"lr=1, seed=2.json":     {"--agent", `"lr=1, seed=2.json"`},
		"bsm lr=1, seed=2.json": {"--agent", "bsm, lr=1, seed=2.json"},
	} {
		var got []string
		for _, row := range executeJSON[[]printed](t, append([]string{"bench", "--task", " Duel"}, args...)...) {
			got = append(got, row["agent"].(string))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q plays %q", args, got)
		}
	}
	expectPhrases(t, succeed(t, "arena --revenue-only --seat 0.3: bsm, 0.3: bsm"), "1      0.3    bsm       0.321215")
}
