package main

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/explain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

type explained struct {
	explain.Report
	Revenue, Ceiling float64
}

func explainLine(t *testing.T, line string, more ...string) explained {
	t.Helper()
	return executeJSON[explained](t, append(strings.Fields("explain "+line), more...)...)
}

func TestTheGridOnSoloIsTheSolversPolicy(t *testing.T) {
	game, ceiling, err := baselines.NewProblem(testkit.Must(env.Lookup("Solo"))).Solve(t.Context())
	testkit.Do(err)
	type entry struct {
		explain.Place
		words.Kind
	}
	want := map[entry]float64{}
	for _, visit := range testkit.Must(game.Model.Evaluate(t.Context(), pomdp.ByState(ceiling.Policy))).Visits {
		s, kind := game.States.Value(visit.State), words.Wait
		switch shown := int(s.Alice.Length) + visit.Action - mining.Wait; {
		case visit.Action == mining.Adopt && s.Public.Length > 0:
			kind = words.Adopt
		case visit.Action > mining.Wait && shown > int(s.Public.Length):
			kind = words.Override
		case visit.Action > mining.Wait && shown == int(s.Public.Length) && s.Fork == mining.Relevant:
			kind = words.Match
		case visit.Action > mining.Wait:
			kind = words.Reveal
		}
		phase := map[mining.Fork]words.Phase{mining.Irrelevant: words.Quiet, mining.Relevant: words.Matchable, mining.TieAliceHenry: words.Tied}[s.Fork]
		want[entry{explain.Place{Phase: phase, Lead: int(s.Alice.Length + s.Alice.Hidden - s.Public.Length), Public: int(s.Public.Length)}, kind}] += visit.Share
	}

	e, got := explainLine(t, "--agent mdp --task Solo"), map[entry]float64{}
	for _, cell := range e.Grid {
		for _, part := range cell.Moves {
			at := entry{*cell.Place, part.Kind}
			got[at] += cell.Share * part.Share
			if want[at] == 0 {
				t.Errorf("the grid has %+v, and the solver does not", at)
			}
		}
	}
	for at, share := range want {
		testkit.Near(t, "a cell's share", got[at], share, 0.005)
		if share > 5e-4 && got[at] == 0 {
			t.Errorf("the grid lacks %+v", at)
		}
	}
	if len(e.Losses)+len(e.Memory) > 0 {
		t.Errorf("the optimum has the losses %v, and depends on %v", e.Losses, e.Memory)
	}
}

func TestOnUnderdogTheControllerReadsTheSilence(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.html")
	e := explainLine(t, "--agent controller --task Underdog --lanes 32 --out", page)
	d := e.Memory[0]
	if silence := d.On[0]; d.Words != "three hidden blocks, no public block" || silence.Name != "slots of silence" || len(silence.Ranges) != 2 ||
		silence.Ranges[0].Moves.String() != "override with 1" || silence.Ranges[1].Moves.String() != "override with 3" {
		t.Errorf("the strongest dependence is %+v", d)
	}
	expectPhrases(t, strings.Join(e.Summary, "\n"), "38.19% of the paid blocks", "33.38% by honest play and 36.26% by basic", "mostly mines on when one block behind",
		"she publishes one block after at most one silent slot, but publishes three blocks after two to")
	if len(e.Summary) != 6 || !slices.ContainsFunc(e.Departures, func(d explain.Departure) bool { return d.Idle }) {
		t.Errorf("the summary is %q, and the departures are %v", e.Summary, e.Departures)
	}
	expectPhrases(t, string(testkit.Must(os.ReadFile(page))), "<b>O1/O3*</b>", "She is three blocks ahead.", "<details>")
	var lost float64
	for _, loss := range e.Losses {
		lost += loss.Revenue
	}
	testkit.Near(t, "the sum of the losses", lost, e.Ceiling-e.Revenue, 4e-4)
}

func TestOnProbeTheControllerTriesOutTies(t *testing.T) {
	path := filepath.Join(t.TempDir(), "probe.json")
	succeed(t, "solve --method pomdp --task Probe --gap 1e-3 --out", path)
	e := explainLine(t, "--lanes 16 --agent", path)
	if lose, win := e.Ties[0], e.Ties[1]; lose.Matches < 0.005 || lose.Matches > win.Matches/4 || lose.Won > 0.4 || win.Won < 0.99 {
		t.Errorf("the ties are %+v", e.Ties)
	}
	// She hides a lone block, to tie with it, while she still expects to lose that tie.
	d := e.Memory[0]
	ranges := d.On[0].Ranges
	waits := slices.IndexFunc(ranges, func(r explain.Range) bool { return r.Moves[0].Kind == words.Wait })
	var chance int
	testkit.Must(fmt.Sscanf(ranges[max(waits, 0)].Values, "%d%%", &chance))
	if d.Words != "one hidden block, no public block" || d.On[0].Name != "belief: chance of regime 2 (gamma1 1)" ||
		ranges[0].Moves[0].Kind != words.Override || ranges[len(ranges)-1].Moves[0].Kind != words.Wait || chance >= 30 {
		t.Errorf("the strongest dependence is %+v", d)
	}
}

func TestEveryAgentCanBeExplainedInEveryKindOfGame(t *testing.T) {
	folder := t.TempDir()
	regimes := filepath.Join(folder, "regimes.json")
	testkit.Do(os.WriteFile(regimes, []byte(`{"cap": 1, "stay": 9, "regimes": [
		{"opponents": [{"power": 0.3, "plays": "honest"}]}, {"opponents": [{"power": 0.3, "plays": "bsm"}]}]}`), 0o600))
	for _, game := range [][]string{{"--task", "Duel"}, {"--cap", "1", "--opponent", "0.3:stubborn"}, {"--game", regimes}, {"--cap", "12"}} {
		for _, agent := range baselines.All() {
			large := game[1] == "12"
			if agent.Name == "dqn" && game[0] != "--task" || large && agent.Class != baselines.Learner {
				continue
			}
			e := explainLine(t, "--lanes 4 --slots 200 --episode 9", append(game, "--agent", agent.Name, "--against", agent.Name, "--out", filepath.Join(folder, "page.html"))...)
			var share float64
			for _, s := range e.Situations {
				share += s.Share
			}
			testkit.Near(t, "the sum of the shares", share, 1, 1e-9)
			if len(e.Departures) > 0 || e.Unanswered > 0 || (e.Losses == nil) != large {
				t.Errorf("%s against itself on %v: %+v", agent.Name, game, e)
			}
		}
	}
}

func TestDeparturesAreFromTheOtherAgent(t *testing.T) {
	e := explainLine(t, "--agent honest --task Solo --lanes 8")
	if d := e.Departures; len(d) != 1 || d[0].Words != "one hidden block, no public block" || d[0].String() != "override with 1" || d[0].Instead.Kind != words.Wait {
		t.Fatalf("honest departs from bsm in %+v", d)
	}
	testkit.Near(t, "the share of slots after a block of hers", e.Departures[0].Share, 0.35, 0.02)

	// A controller has no node for much of what chance does, but finds its way back. Chance itself depends on nothing.
	if e := explainLine(t, "--agent random --against controller --task Duel --lanes 8"); e.Unanswered == 0 || e.Unanswered > 0.8 || len(e.Departures) == 0 || len(e.Memory) > 0 {
		t.Errorf("%v of the slots have no answer, with %d departures and the dependences %v", e.Unanswered, len(e.Departures), e.Memory)
	}
	if e := explainLine(t, "--agent mdp --task Duel --lanes 8"); !slices.ContainsFunc(e.Memory[0].On, func(c explain.Cue) bool { return c.Name == "blocks that rivals hide" }) {
		t.Errorf("the ceiling depends on %+v", e.Memory[0])
	}
}

// hostile saves a policy for Duel whose name and notes try to be more than text.
func hostile(t *testing.T) (path string) {
	problem := baselines.NewProblem(testkit.Must(env.Lookup("Duel")))
	table := testkit.Must(testkit.Must(baselines.Lookup("memoryless")).New(t.Context(), problem))
	t.Chdir(t.TempDir())
	path = "=1+1<img src=x>&\x1b\t.json"
	testkit.Do((&agents.File{Game: problem.Config.Game, Notes: "</dd><script>alert(1)</script>", Policy: table.(agents.Table)}).Save(path))
	return path
}

// readSVG returns a file that must be well-formed.
func readSVG(t *testing.T, path string) string {
	t.Helper()
	text := string(testkit.Must(os.ReadFile(path)))
	for decoder := xml.NewDecoder(strings.NewReader(text)); ; {
		if _, err := decoder.Token(); errors.Is(err, io.EOF) {
			return text
		} else if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
	}
}

func TestExplainKeepsNamesAndNotesText(t *testing.T) {
	path := hostile(t)
	expectPhrases(t, succeed(t, "explain --lanes 2 --out page.html --agent", path, "--against", path), "<img src=x>", "!\x1b")
	expectPhrases(t, string(testkit.Must(os.ReadFile("page.html"))), "&lt;img src=x&gt;", "&lt;script&gt;alert(1)", "!<img", "!<script>alert", "!http")
	succeed(t, "explain --lanes 2 --out episode.svg --agent", path)
	expectPhrases(t, readSVG(t, "episode.svg"), "&lt;img src=x&gt;")
}

func TestExplainRefusesBadInput(t *testing.T) {
	for line, message := range map[string]string{
		"":                             `"agent" not set`,
		"--agent bsm --against honset": "did you mean honest?",
		"--agent bsm --out page.pdf":   "must end in .html",
		"--agent bsm --episode 5":      "needs --out",
		"--agent bsm --episode 5000 --out x.html": "from 1 to 500",
		"--agent bsm --rows 0":                    "--rows is 0",
	} {
		expectFailure(t, exitUsage, message, strings.Fields("explain "+line)...)
	}
	expectFailure(t, exitFailure, "does not exist", "explain", "--agent", "bsm", "--out", filepath.Join(t.TempDir(), "no", "page.html"))
}
