package explain

import (
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// tieCount follows each match until the next blocks are settled.
type tieCount struct {
	regimes []regimeTies
	open    [][]int // by lane: the regime of each match that is undecided
}

type regimeTies struct {
	name                 string
	slots, won, finished int
}

func newTieCount(regimes []string, lanes int) tieCount {
	t := tieCount{make([]regimeTies, max(len(regimes), 1)), make([][]int, lanes)}
	for i, name := range regimes {
		t.regimes[i].name = name
	}
	return t
}

func (t *tieCount) move(lane, regime int, move words.Move) {
	t.regimes[regime].slots++
	switch move.Kind {
	case words.Match:
		t.open[lane] = append(t.open[lane], regime)
	case words.Adopt:
		t.finish(lane, false)
	}
}

func (t *tieCount) settle(lane int, f rules.Facts) {
	if f != (rules.Facts{}) {
		t.finish(lane, f.Own > 0 || f.Reorg > 0)
	}
}

func (t *tieCount) finish(lane int, won bool) {
	for _, regime := range t.open[lane] {
		t.regimes[regime].finished++
		if won {
			t.regimes[regime].won++
		}
	}
	t.open[lane] = t.open[lane][:0]
}

func (t *tieCount) report() (list []Ties) {
	for _, r := range t.regimes {
		list = append(list, Ties{r.name, float64(r.finished) / float64(max(r.slots, 1)), float64(r.won) / float64(max(r.finished, 1))})
	}
	return list
}
