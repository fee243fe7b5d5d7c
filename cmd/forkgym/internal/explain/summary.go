package explain

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

// summarise tells the strategy in six sentences at most.
func (r *Report) summarise(j Job, c *census, habits []Habit) {
	hides := c.game == nil || c.game.Observations < c.game.States()
	sentences := []string{j.earnings(hides)}
	for _, t := range r.topics(j.Problem.Config.Game.Cap) {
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
	figure := func(r benchmarks.Result) string {
		if !r.Exact {
			return "about " + words.Figure(game.Goal(), r.Figure())
		}
		return words.Figure(game.Goal(), r.Figure())
	}
	text := fmt.Sprintf("With %.4g%% of the hash power, Alice earns %s of the paid blocks when %s plays her", 100*game.Seat.Alice, figure(j.Result), j.Result.Agent)
	if game.Defined() {
		text = fmt.Sprintf("When %s plays Alice, her %s is %s", j.Result.Agent, words.Aim(game.Goal()), figure(j.Result))
	}
	var others []string
	for _, r := range j.Beside {
		if r.Agent != j.Result.Agent {
			name := map[string]string{"honest": "honest play", "bsm": "basic selfish mining (bsm)"}[r.Agent]
			others = append(others, figure(r.Result)+" by "+name)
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

// topic is a set of situations that one sentence tells.
type topic struct {
	opening  string
	has      func(Situation) bool
	features []feature // by which its moves may be sorted
}

type feature struct {
	level func(Situation) int
	words func(low, high int) string
}

func counted(format, noun string, level func(words.Race) int) feature {
	return feature{
		func(s Situation) int { return level(*s.race) },
		func(low, high int) string {
			count := words.Count(high, noun)
			if high == low+1 {
				count = words.Number(low) + " or " + count
			} else if high > low {
				count = words.Number(low) + " to " + count
			}
			return fmt.Sprintf(format, count)
		},
	}
}

// topics sorts a race by who is ahead. Under a user's rules there is one topic.
func (r *Report) topics(most int) []topic {
	if r.Situations[0].race == nil {
		all := topic{opening: "By what she sees", has: func(Situation) bool { return true }}
		for i, name := range r.Entries {
			all.features = append(all.features, feature{
				func(s Situation) int { return int(s.Observation[i]) },
				func(low, high int) string { return fmt.Sprintf("where %s is %s", name, between(low, high)) },
			})
		}
		return []topic{{opening: "In all", has: all.has}, all}
	}
	own := counted("with %s of her own", "block", func(r words.Race) int { return r.Own })
	public := counted("against %s", "public block", func(r words.Race) int { return r.Public })
	// The best attack often turns on the public length, but only once her lead is down to one.
	narrow := feature{
		func(s Situation) int {
			if s.race.Lead() > 1 {
				return math.MaxInt
			}
			return s.race.Public
		},
		func(low, high int) string {
			switch {
			case low == math.MaxInt:
				return "with a larger lead"
			case high == math.MaxInt:
				return "with a larger lead, or against at least " + words.Count(low, "public block")
			}
			return "with a lead of one " + public.words(low, high)
		},
	}
	held := feature{own.level, func(low, high int) string {
		if low == most {
			return fmt.Sprintf("with %s, the most that she may hide", words.Number(most))
		}
		return own.words(low, high)
	}}
	phase := feature{
		func(s Situation) int {
			return slices.Index([]words.Phase{words.Matchable, words.Tied, words.Quiet}, s.race.Phase)
		},
		func(low, high int) string {
			if high == 2 {
				return "at other times"
			}
			return words.List([]string{"just after a public block", "in a tie"}[low:high+1], " or ")
		},
	}
	where := func(is func(words.Race) bool) func(Situation) bool {
		return func(s Situation) bool { return s.race.Own > 0 && is(*s.race) }
	}
	return []topic{
		{"While nobody else has shown a block", where(func(r words.Race) bool { return r.Public == 0 }), []feature{held}},
		{
			"When others have shown blocks and she is still ahead", where(func(r words.Race) bool { return r.Public > 0 && r.Lead() > 0 }),
			[]feature{counted("with a lead of %s", "block", words.Race.Lead), phase, public, narrow},
		},
		{"When the public chain is level with her branch", where(func(r words.Race) bool { return r.Lead() == 0 }), []feature{phase, own}},
		{
			"When the public chain has passed her branch", where(func(r words.Race) bool { return r.Lead() < 0 }),
			[]feature{counted("when %s behind", "block", func(r words.Race) int { return -r.Lead() }), own},
		},
	}
}

// gist returns what a move comes to, as a move whose kind completes "she".
func gist(s Situation, move words.Move) words.Move {
	verb := "plays " + string(move.Kind)
	switch {
	case s.race == nil:
	case move.Kind == words.Adopt:
		verb = "gives up"
	case move.Kind == words.Match:
		verb = "publishes enough to tie"
	case move.Kind == words.Override && move.Blocks > 0 && move.Blocks == s.picture.Chains[0].Hidden:
		verb = "publishes all"
	case move.Kind == words.Override && (move.Blocks == 0 || s.picture.Chains[0].Hidden-move.Blocks == s.race.Lead()-1):
		verb = "publishes just enough to win"
	case move.Kind == words.Override:
		verb = "publishes more than it takes to win"
	case s.race.Lead() > 0:
		verb = "waits"
	default:
		verb = "mines on"
	}
	return words.Move{Kind: words.Kind(verb)}
}

const mostly = "mostly "

// tellGists puts a tally of gists into a few words.
func tellGists(gists tally) string {
	switch mix := gists.mix(); {
	case mix[0].Share >= 1-visible:
		return mix[0].String()
	case mix[0].Share >= 0.7:
		return mostly + mix[0].String()
	case mix[0].Share+mix[1].Share < 0.8:
		return "moves in several ways"
	default:
		pair := []string{mix[0].String(), mix[1].String()}
		slices.Sort(pair) // so that levels with the same two are told together
		return "either " + strings.Join(pair, " or ")
	}
}

// tell sorts the topic's moves by the feature that leaves the least doubt about them.
func (t topic) tell(habits []Habit) string {
	habits = slices.DeleteFunc(slices.Clone(habits), func(h Habit) bool { return !t.has(h.Situation) })
	sort := func(f feature) map[int]tally {
		levels := map[int]tally{}
		for _, h := range habits {
			level := f.level(h.Situation)
			for _, p := range h.Moves {
				levels[level] = levels[level].with(gist(h.Situation, p.Move), h.Share*p.Share)
			}
		}
		return levels
	}
	all := sort(feature{level: func(Situation) int { return 0 }})[0]
	switch {
	case all == nil:
		return ""
	case t.features == nil:
		var shares []string
		for _, p := range all.mix()[:min(len(all), 4)] {
			shares = append(shares, fmt.Sprintf("%s in %s", strings.TrimPrefix(p.String(), "plays "), percent(p.Share)))
		}
		return fmt.Sprintf("%s, she plays %s of the slots.", t.opening, words.List(shares, " and "))
	}
	const clearly = 0.7 // an earlier feature is easier to read
	best, least := t.features[0], math.Inf(1)
	for _, f := range t.features {
		if left := doubt(sort(f)); left < clearly*least {
			best, least = f, left
		}
	}
	return fmt.Sprintf("%s, she %s.", t.opening, strings.Join(best.clauses(sort(best), all), "; "))
}

// clauses joins neighbouring levels that are told alike, and tells the three most common runs.
func (f feature) clauses(levels map[int]tally, all tally) (clauses []string) {
	type run struct {
		low, high int
		verb      string
		share     float64
	}
	var runs []run
	for _, level := range slices.Sorted(maps.Keys(levels)) {
		verb, share := tellGists(levels[level]), levels[level].total()/all.total()
		if last := len(runs) - 1; last >= 0 && strings.TrimPrefix(runs[last].verb, mostly) == strings.TrimPrefix(verb, mostly) {
			if strings.HasPrefix(verb, mostly) {
				runs[last].verb = verb
			}
			runs[last].high, runs[last].share = level, runs[last].share+share
		} else {
			runs = append(runs, run{level, level, verb, share})
		}
	}
	if len(runs) == 1 {
		return []string{runs[0].verb}
	}
	largestFirst(runs, func(r run) float64 { return r.share })
	runs = runs[:min(len(runs), 3)]
	slices.SortFunc(runs, func(a, b run) int { return a.low - b.low })
	clauses = []string{runs[0].verb + " " + f.words(runs[0].low, runs[0].high)}
	for _, r := range runs[1:] {
		clauses = append(clauses, f.words(r.low, r.high)+", she "+r.verb)
	}
	return clauses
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
		verb := gist(d.Situation, move).String()
		if move.Blocks > 0 {
			verb = "publishes " + words.Count(move.Blocks, "block")
		}
		if r.Moves[0].Share < 1-visible {
			verb = mostly + verb
		}
		return verb + " " + fmt.Sprintf(cue.condition, r.Values)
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
