package controller

import (
	"slices"

	"github.com/forkgym/forkgym/pomdp"
)

// shelves hold the inner points by observation, in a compact form: scanning them is most of a mixer's work.
type shelves struct {
	rank  []int32        // by state: its number among those of its observation
	ranks []int32        // by observation: how many states it has
	shelf [][]ingredient // by observation, with rising points
}

// ingredient is an inner point.
type ingredient struct {
	support signature
	saving  float32 // how much less it is worth than the corners under it
	point   int32
	masses  []mass
}

// mass is the probability of the state that has a rank.
type mass struct {
	rank int32
	prob float32
}

// signature has a bit for each state of a belief, which other states may share.
type signature [2]uint64

func (s *signature) add(rank int32) { s[rank>>6&1] |= 1 << (rank & 63) }

func (s *signature) within(t signature) bool { return s[0]&^t[0]|s[1]&^t[1] == 0 }

func newShelves(m *pomdp.Model) shelves {
	s := shelves{ranks: make([]int32, m.Observations), shelf: make([][]ingredient, m.Observations)}
	for _, o := range m.Observation {
		s.rank = append(s.rank, s.ranks[o])
		s.ranks[o]++
	}
	return s
}

// shelve puts an inner point on its shelf, or brings its saving there up to date.
func (g *grid) shelve(point int32) {
	b := g.beliefs[point]
	shelf := &g.shelf[g.observation(b)]
	at, ok := slices.BinarySearchFunc(*shelf, point, func(in ingredient, point int32) int { return int(in.point - point) })
	if !ok {
		in := ingredient{point: point, masses: make([]mass, len(b))}
		for i, t := range b {
			in.masses[i] = mass{g.rank[t.State], float32(t.Prob)}
			in.support.add(g.rank[t.State])
		}
		*shelf = slices.Insert(*shelf, at, in)
	}
	(*shelf)[at].saving = float32(g.saving(point))
}
