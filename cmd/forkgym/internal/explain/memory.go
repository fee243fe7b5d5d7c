package explain

import (
	"cmp"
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

	source string
}

// Range is the moves at some values of a cue.
type Range struct {
	Values string  `json:"values"`
	Share  float64 `json:"share"` // of the situation's slots
	Moves  Mix     `json:"moves"`

	condition string // the values, as part of a sentence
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
	list := []Dependence{}
	for _, r := range c.records {
		d := Dependence{Situation: c.situation(r, r.actions.total())}
		var others []Cue
		for i, cue := range c.cues {
			explains, nats := weigh(r.readings[i])
			if explains < leastExplained {
				continue
			}
			d.weight = max(d.weight, nats)
			shown := Cue{cue.name, explains, c.ranges(r, i), cue.source}
			if cue.name == silentSlots {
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

// weigh returns the share of the actions' entropy that a cue removes, and how much that is over all slots.
// Both are 0 if luck may be why.
func weigh(readings breakdown[int]) (explains, nats float64) {
	all := readings.all()
	nats = all.surprise() - readings.doubt()
	if free := (len(readings) - 1) * (len(all) - 1); nats <= aboveLuck*float64(free)/2+1e-6 {
		return 0, 0
	}
	return nats / all.surprise(), nats
}

// ranges joins the neighbouring levels of a cue at which the moves are alike.
func (c *census) ranges(r *record, nth int) (ranges []Range) {
	cue, readings, slots := c.cues[nth], r.readings[nth], r.actions.total()
	isRare := func(t tally[int]) bool { return t.total() < rare*slots }
	joins := func(a, b tally[int]) bool { return a.distance(b) < alike || isRare(a) && isRare(b) }
	for levels := readings.levels(); len(levels) > 0; {
		actions, n := slices.Clone(readings[levels[0]]), 1
		for ; n < len(levels) && joins(actions, readings[levels[n]]); n++ {
			actions = actions.plus(readings[levels[n]])
		}
		values, condition := cue.words(levels[0], levels[n-1])
		ranges = append(ranges, Range{values, actions.total() / slots, c.mix(r, actions), condition})
		levels = levels[n:]
	}
	return ranges
}
