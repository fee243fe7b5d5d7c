package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/figure"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

// summarise tells the strategy in six sentences at most.
func (r *Report) summarise(j Job, c *census, habits []Habit) {
	hides := c.model == nil || c.model.Observations < c.model.States()
	sentences := []string{j.earnings(hides)}
	if !r.inRace() {
		sentences = append(sentences, tellActions(c.glossary, habits)...)
	}
	for _, t := range r.topics() {
		sentences = append(sentences, t.tell(habits))
	}
	memory := r.tellMemory(j.Result.FullView)
	if memory == "" && !unbeatable(j.Result) { // the losses of one who remembers may be unavoidable
		sentences = append(sentences, r.tellLoss())
	}
	sentences = append(sentences, memory, r.tellDepartures())
	sentences = slices.DeleteFunc(sentences, func(s string) bool { return s == "" })
	r.Summary = sentences[:min(len(sentences), 6)]
}

// earnings sets the agent beside the others, and beside the best.
func (j Job) earnings(hides bool) string {
	game := j.Problem.Config.Whole()
	style := figure.For(game)
	earned := func(r benchmarks.Result) string {
		if !r.Exact {
			return "about " + style.Brief(r.Figure())
		}
		return style.Brief(r.Figure())
	}
	text := fmt.Sprintf("With %s of the hash power, Alice earns %s of the paid blocks when %s plays her", figure.Percent(game.Seat.Alice, 4), earned(j.Result), j.Result.Agent)
	if game.Defined() {
		text = fmt.Sprintf("When %s plays Alice, her %s is %s", j.Result.Agent, style.Aim(), earned(j.Result))
	}
	var others []string
	for _, r := range j.Beside {
		if r.Agent != j.Result.Agent {
			name := map[string]string{"honest": "honest play", "bsm": "basic selfish mining (bsm)"}[r.Agent]
			others = append(others, earned(r)+" by "+name)
		}
	}
	if others != nil {
		text += ", against " + words.List(others, " and ")
	}
	switch {
	case j.Result.FullView && hides:
		text += "; but it sees what is hidden from her"
	case unbeatable(j.Result) && hides:
		text += "; no strategy that sees only what she sees does better"
	case unbeatable(j.Result):
		text += "; no strategy does better in this game"
	}
	return text + "."
}

// unbeatable reports whether a result meets a proven bound, to the digits that are told.
func unbeatable(r benchmarks.Result) bool {
	gap := math.Inf(1)
	if r.Gap != nil {
		gap = *r.Gap
	} else if r.Ceiling != nil {
		gap = *r.Ceiling - r.Figure()
	}
	return r.Exact && gap <= 1e-5*math.Abs(r.Figure())
}

// tellActions gives the shares of the most common actions of a user's rules, and where each is played most.
// An attack may turn on an action that is the rule nowhere, so that no topic tells it.
func tellActions(glossary words.Glossary, habits []Habit) []string {
	type play struct {
		action    int
		situation string
	}
	var all tally[int]
	played, usual := map[play]float64{}, map[int]play{}
	for _, h := range habits {
		for _, p := range h.Moves {
			here := play{p.Action, glossary.Situation(h.Observation)}
			all = all.with(p.Action, h.Share*p.Share)
			played[here] += h.Share * p.Share
			if played[here] > played[usual[p.Action]] {
				usual[p.Action] = here
			}
		}
	}
	var shares, places []string
	for _, p := range all.shares()[:min(len(all), 4)] {
		name := glossary.Terms()[p.Of].Name
		shares = append(shares, fmt.Sprintf("%s in %s", name, percent(p.Amount)))
		places = append(places, fmt.Sprintf("%s where %s", name, usual[p.Of].situation))
	}
	return []string{
		fmt.Sprintf("In all, she plays %s of the slots.", words.List(shares, " and ")),
		fmt.Sprintf("Each has its most common place: %s.", strings.Join(places, "; ")),
	}
}

// tellMemory tells the strongest dependence, by the most common of its ranges and the most common one that differs.
func (r *Report) tellMemory(fullView bool) string {
	if len(r.Memory) == 0 {
		return ""
	}
	d := r.Memory[0]
	cue := d.On[0]
	if fullView {
		cue = d.On[len(d.On)-1] // the silence only hints at what it sees
	}
	ranges := slices.Clone(cue.Ranges)
	largestFirst(ranges, func(r Range) float64 { return r.Share })
	other := slices.IndexFunc(ranges, func(r Range) bool { return r.Moves[0].Move != ranges[0].Moves[0].Move })
	if other < 0 {
		return ""
	}
	tell := func(r Range) string {
		move := r.Moves[0].Move
		verb := gist(d.Situation, move)
		if move.Blocks > 0 {
			verb = "publishes " + words.Count(move.Blocks, "block")
		}
		if r.Moves[0].Share < 1-visible {
			verb = mostly + verb
		}
		return verb + " " + r.condition
	}
	return fmt.Sprintf("She also goes by %s: %s, she %s, but %s.", cue.source, d.when(), tell(ranges[0]), tell(ranges[other]))
}

// when puts a situation into a sentence.
func (s Situation) when() string {
	if s.race == nil {
		return "where " + s.Words
	}
	if s.race.Lead() == s.picture.Chains[0].Hidden && s.race.Public == 0 {
		return "when she hides " + words.Count(s.race.Lead(), "block") + " and nobody has shown one"
	}
	return fmt.Sprintf("when she hides %s and is %v", words.Count(s.picture.Chains[0].Hidden, "block"), s.race)
}

func (r *Report) tellLoss() string {
	if len(r.Losses) == 0 {
		return ""
	}
	l := r.Losses[0]
	return fmt.Sprintf("Her costliest move is %q %s: the best play with everything in view is %q.", l.Move, l.when(), l.Instead)
}

func (r *Report) tellDepartures() string {
	if len(r.Departures) == 0 {
		return ""
	}
	return fmt.Sprintf("In %s of the slots, %s would move otherwise.", percent(r.departed()), r.Against)
}
