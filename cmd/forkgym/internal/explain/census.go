package explain

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/shadow"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// census counts what a policy does in a sample.
type census struct {
	sampling benchmarks.Sampling
	glossary words.Glossary
	game     *mining.Game // nil if it is too large to solve
	ceiling  *vi.Solution

	slots, blocks int
	decisions     map[decision]count
	cues          []cue
	readings      map[reading]tally
	ties          tieCount
}

// decision is a move, beside those of the other policy and of the ceiling. These are zero where there is none.
type decision struct {
	observation       mining.Observation
	move, other, best words.Move
}

type count struct {
	slots  int
	regret float64 // in blocks, by the ceiling's values
}

// watch plays the sample on three batches in step: one for each policy, and one that shows all to the census.
func (j Job) watch(ctx context.Context) (*census, error) {
	whole := j.Problem.Config.Whole()
	c := &census{sampling: j.Sampling.Fit(whole), glossary: words.For(whole), decisions: map[decision]count{}, readings: map[reading]tally{}}
	c.sampling.WarmUp = cmp.Or(c.sampling.WarmUp, c.sampling.Slots/32)
	var err error
	if c.game, c.ceiling, err = j.Problem.Solve(ctx); err != nil && !errors.Is(err, pomdp.ErrTooLarge) {
		return nil, err
	}

	config, lanes, seed := j.Problem.Config, c.sampling.Lanes, random.Spread(c.sampling.Seed, "explain")
	config.EpisodeLength, config.View = c.sampling.Slots, env.View{Full: true, Silence: true}
	batch, err := env.NewBatch(config, lanes, env.Disabled)
	if err != nil {
		return nil, err
	}
	player, err := shadow.Lead(config, j.Policy, lanes, seed)
	if err != nil {
		return nil, err
	}
	other, err := shadow.Follow(config, j.Against, lanes, seed)
	if err != nil {
		return nil, err
	}
	seen := batch.Reset(seed)
	k := newKnowledge(config, batch, c.game, j.Policy.View().Full, seen)
	c.cues, c.ties = k.cues(), newTieCount(setup.Regimes(whole), lanes)

	for slot := range c.sampling.Slots {
		actions, err := player.Choose()
		others, otherErr := other.Choose()
		if err := cmp.Or(err, otherErr, ctx.Err()); err != nil {
			return nil, err
		}
		counted := slot >= c.sampling.WarmUp
		for lane := 0; lane < lanes && counted; lane++ {
			move := c.count(batch, seen, lane, int(actions[lane]), int(others[lane]))
			c.ties.move(lane, k.regime(lane), move)
		}
		_, err = batch.Step(actions)
		if err := cmp.Or(err, player.Step(actions), other.Step(actions), k.update()); err != nil {
			return nil, err
		}
		for lane := 0; lane < lanes && counted; lane++ {
			c.blocks += int(seen.Own[lane] + seen.Others[lane])
			c.ties.settle(lane, seen.Own[lane], seen.Others[lane])
		}
		j.Progress(slot+1, c.sampling.Slots)
	}
	if c.blocks <= 0 {
		return nil, errors.New("no block was settled in the sample: play more slots")
	}
	return c, nil
}

// count notes a lane's decision, and returns its move.
func (c *census) count(batch *env.Batch, seen *env.Steps, lane, action, other int) words.Move {
	o := mining.ObservationOf(seen.Observation(lane))
	d := decision{observation: o, move: c.glossary.Move(o, action)}
	if other != shadow.Lost {
		d.other = c.glossary.Move(o, other)
	}
	var regret float64
	if c.ceiling != nil {
		m, state := c.game.Model, batch.Number(c.game, lane)
		d.best = c.glossary.Move(o, int(c.ceiling.Policy[state]))
		regret = c.ceiling.Values[state] - c.ceiling.Q(&m.Choices[state][m.Choice(state, action)])
	}
	c.slots++
	c.decisions[d] = count{c.decisions[d].slots + 1, c.decisions[d].regret + regret}
	for i, cue := range c.cues {
		r := reading{o, i, cue.level(lane)}
		c.readings[r] = c.readings[r].with(d.move, 1)
	}
	return d.move
}

// order lists the decisions in a fixed order, so that sums over them have the same bits each time.
func (c *census) order() []decision {
	return slices.SortedFunc(maps.Keys(c.decisions), func(a, b decision) int {
		return cmp.Or(compareObservations(a.observation, b.observation), compareMoves(a.move, b.move), compareMoves(a.other, b.other), compareMoves(a.best, b.best))
	})
}

func (c *census) share(slots int) float64 { return float64(slots) / float64(c.slots) }

func (c *census) situation(o mining.Observation, slots int) Situation {
	return Situation{o.Vector(), c.glossary.Situation(o), c.share(slots)}
}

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

func (t *tieCount) settle(lane int, own, others int32) {
	if own != 0 || others != 0 {
		t.finish(lane, own > 0)
	}
}

func (t *tieCount) finish(lane int, won bool) {
	for _, regime := range t.open[lane] {
		if t.regimes[regime].finished++; won {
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
