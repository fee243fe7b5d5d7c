package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
)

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
		func(low, high int) string { return fmt.Sprintf(format, words.Span(low, high, noun)) },
	}
}

// topics sorts a race by who is ahead. Under a user's rules there is one topic.
func (r *Report) topics() []topic {
	if !r.inRace() {
		all := topic{opening: "By what she sees", has: func(Situation) bool { return true }}
		for i, name := range r.Entries {
			all.features = append(all.features, feature{
				func(s Situation) int { return int(s.Observation[i]) },
				func(low, high int) string { return fmt.Sprintf("where %s is %s", name, between(low, high)) },
			})
		}
		return []topic{all}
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
		if low == r.game.Seat.Cap {
			return fmt.Sprintf("with %s, the most that she may hide", words.Number(low))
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

// gist returns what a move comes to, in words that complete "she".
func gist(s Situation, move words.Move) string {
	switch {
	case s.race == nil:
		return "plays " + string(move.Kind)
	case move.Kind == words.Adopt:
		return "gives up"
	case move.Kind == words.Match:
		return "publishes enough to tie"
	case move.Kind == words.Override && move.Blocks > 0 && move.Blocks == s.picture.Chains[0].Hidden:
		return "publishes all"
	case move.Kind == words.Override && (move.Blocks == 0 || s.picture.Chains[0].Hidden-move.Blocks == s.race.Lead()-1):
		return "publishes just enough to win"
	case move.Kind == words.Override:
		return "publishes more than it takes to win"
	case s.race.Lead() > 0:
		return "waits"
	}
	return "mines on"
}

const mostly = "mostly "

// tellGists puts a tally of gists into a few words.
func tellGists(gists tally[string]) string {
	switch mix := gists.shares(); {
	case mix[0].Amount >= 1-visible:
		return mix[0].Of
	case mix[0].Amount >= 0.7:
		return mostly + mix[0].Of
	case mix[0].Amount+mix[1].Amount < 0.8:
		return "moves in several ways"
	default:
		pair := []string{mix[0].Of, mix[1].Of}
		slices.Sort(pair) // so that levels with the same two are told together
		return "either " + strings.Join(pair, " or ")
	}
}

// tell sorts the topic's moves by the feature that leaves the least doubt about them.
func (t topic) tell(habits []Habit) string {
	habits = slices.DeleteFunc(slices.Clone(habits), func(h Habit) bool { return !t.has(h.Situation) })
	if len(habits) == 0 {
		return ""
	}
	sort := func(f feature) breakdown[string] {
		gists := breakdown[string]{}
		for _, h := range habits {
			for _, p := range h.Moves {
				gists.add(f.level(h.Situation), gist(h.Situation, p.Move), h.Share*p.Share)
			}
		}
		return gists
	}
	const clearly = 0.7 // an earlier feature is easier to read
	best, least := t.features[0], math.Inf(1)
	for _, f := range t.features {
		if left := sort(f).doubt(); left < clearly*least {
			best, least = f, left
		}
	}
	return fmt.Sprintf("%s, she %s.", t.opening, strings.Join(best.clauses(sort(best)), "; "))
}

// clauses joins neighbouring levels that are told alike, and tells the three most common runs.
func (f feature) clauses(gists breakdown[string]) (clauses []string) {
	type run struct {
		low, high int
		verb      string
		share     float64
	}
	var runs []run
	for _, level := range gists.levels() {
		verb, share := tellGists(gists[level]), gists[level].total()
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
