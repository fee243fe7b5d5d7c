package explain

import (
	"fmt"
	"maps"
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
