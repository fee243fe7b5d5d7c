package controller

import (
	"math"

	"github.com/forkgym/forkgym/pomdp"
)

// same is the distance below which two beliefs differ by rounding alone.
const same = 1e-12

// surprise weighs the states that a point rules out: it has no plan for what they lead to.
const surprise = 4

// distance tells how badly a point stands in for a belief: by the sum of their
// differences, in which the states that the point lacks count more.
func distance(b, point pomdp.Belief) float64 {
	shared, lacking, j := 0.0, 0.0, 0
	for _, t := range b {
		for j < len(point) && point[j].State < t.State {
			j++
		}
		if j < len(point) && point[j].State == t.State {
			shared += min(t.Prob, point[j].Prob)
		} else {
			lacking += t.Prob
		}
	}
	return 2 - 2*shared + surprise*lacking
}

// nearest returns the point that is nearest to a belief, and its distance.
func (g *grid) nearest(b pomdp.Belief) (int32, float64) {
	likeliest := b[0]
	for _, t := range b {
		if t.Prob > likeliest.Prob {
			likeliest = t
		}
	}
	corner := distance(b, g.beliefs[likeliest.State])
	if corner >= same {
		if point, inner := g.nearestOf(b, g.inner[g.observation(b)]); inner < corner {
			return point, inner
		}
	}
	return likeliest.State, corner
}

func (g *grid) nearestOf(b pomdp.Belief, points []int32) (nearest int32, least float64) {
	least = math.Inf(1)
	for _, point := range points {
		if d := distance(b, g.beliefs[point]); d < least {
			if nearest, least = point, d; least < same {
				break
			}
		}
	}
	return nearest, least
}
