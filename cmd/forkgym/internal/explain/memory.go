package explain

import (
	"cmp"
	"maps"
	"slices"
)

// Dependence is a situation in which the move changes with something that the observation does not hold.
type Dependence struct {
	Situation
	On []Cue `json:"on"`

	weight float64 // how much the best cue tells, over all slots
}

// Cue is how the moves in one situation change with the silence, a belief, or what the full view shows.
type Cue struct {
	Name     string  `json:"cue"`
	Explains float64 `json:"explains"` // the share of the moves' entropy that knowing it removes
	Ranges   []Range `json:"ranges"`

	phrases
}

// Range is the moves at some values of a cue.
type Range struct {
	Values string  `json:"values"`
	Share  float64 `json:"share"` // of the situation's slots
	Moves  Mix     `json:"moves"`
}

// reading is one level of one cue in one situation.
type reading struct {
	situation  int32
	cue, level int
}

const (
	leastExplained = 0.2  // a cue that explains less is not shown
	alike          = 0.1  // neighbouring levels are joined if no move's share differs by more,
	rare           = 0.03 // or if both have less than this share of the cases

	// By luck, a cue explains about half a nat for each free share. It must beat that by so many times.
	aboveLuck = 10
)

// dependences finds the situations whose moves a cue explains. Each gets the silence, and the best of the other cues.
func (c *census) dependences() []Dependence {
	type key struct {
		situation int32
		cue       int
	}
	levels, situations := map[key]map[int]tally{}, map[int32]bool{}
	for r, moves := range c.readings {
		k := key{r.situation, r.cue}
		if levels[k] == nil {
			levels[k] = map[int]tally{}
		}
		levels[k][r.level], situations[r.situation] = moves, true
	}

	list := []Dependence{}
	for _, o := range slices.Sorted(maps.Keys(situations)) {
		var d Dependence
		var others []Cue
		for i, cue := range c.cues {
			shown, all, nats := cue.weigh(levels[key{o, i}])
			if shown.Explains < leastExplained {
				continue
			}
			d.Situation, d.weight = c.situation(o, all.total()), max(d.weight, nats)
			if cue.name == silence {
				d.On = append(d.On, shown)
			} else {
				others = append(others, shown)
			}
		}
		if others != nil {
			d.On = append(d.On, slices.MaxFunc(others, func(a, b Cue) int { return cmp.Compare(a.Explains, b.Explains) }))
		}
		if d.On != nil {
			list = append(list, d)
		}
	}
	largestFirst(list, func(d Dependence) float64 { return d.weight })
	return list
}

// weigh returns how a cue sorts the moves of one situation, all of those moves, and their mutual information over all slots.
func (c cue) weigh(levels map[int]tally) (shown Cue, all tally, nats float64) {
	order := slices.Sorted(maps.Keys(levels))
	for _, level := range order {
		all = all.plus(levels[level])
	}
	nats = all.surprise() - doubt(levels)
	if len(all) < 2 || nats <= aboveLuck*float64((len(order)-1)*(len(all)-1))/2+1e-6 {
		return shown, all, nats
	}
	shown = Cue{Name: c.name, Explains: nats / all.surprise(), phrases: c.phrases}
	isRare := func(t tally) bool { return t.total() < rare*all.total() }
	for len(order) > 0 {
		moves, n := maps.Clone(levels[order[0]]), 1
		for ; n < len(order) && (moves.distance(levels[order[n]]) < alike || isRare(moves) && isRare(levels[order[n]])); n++ {
			moves.plus(levels[order[n]])
		}
		shown.Ranges = append(shown.Ranges, Range{c.words(order[0], order[n-1]), moves.total() / all.total(), moves.mix()})
		order = order[n:]
	}
	return shown, all, nats
}
