package explain

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/forkgym/forkgym/baselines/vi"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/shadow"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/vectors"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// census counts what a policy does in a sample.
type census struct {
	sampling benchmarks.Sampling
	glossary words.Glossary
	defined  bool
	game     *env.Model // nil if it is too large to solve
	ceiling  *vi.Solution
	matters  map[[2]int]bool // by the model's observation and an action: it is not always as good as waiting

	observations vectors.Index
	situations   []Situation // by their numbers there

	slots, total float64 // the total is the goal's denominator, as the model expects it
	decisions    map[decision]count
	cues         []cue
	readings     map[reading]tally
	ties         tieCount
}

// decision is a move, beside those of the other policy and of the ceiling. These are zero where there is none.
type decision struct {
	situation         int32
	move, other, best words.Move
}

type count struct {
	slots  float64
	regret float64 // by the ceiling's values
}

func (j Job) newCensus(ctx context.Context) (c *census, err error) {
	whole := j.Problem.Config.Whole()
	c = &census{sampling: j.Sampling.Fit(whole), decisions: map[decision]count{}, readings: map[reading]tally{}}
	c.sampling.WarmUp = cmp.Or(c.sampling.WarmUp, c.sampling.Slots/32)
	c.glossary, c.defined = words.For(whole), whole.Defined()
	c.game, c.ceiling, err = j.Problem.Ceiling(ctx)
	if errors.Is(err, pomdp.ErrTooLarge) {
		return c, nil
	} else if err != nil {
		return nil, err
	}
	if !c.defined {
		c.compareWithWaiting()
	}
	return c, nil
}

// compareWithWaiting finds the actions that are better or worse than waiting in some state with their observation.
func (c *census) compareWithWaiting() {
	const rounding = 1e-7 // well above the error of the ceiling's values
	m := c.game.Model
	c.matters = map[[2]int]bool{}
	for state, choices := range m.Choices {
		wait := m.Choice(int32(state), mining.Wait)
		for k := range choices {
			if wait < 0 || math.Abs(c.ceiling.Q(&choices[k])-c.ceiling.Q(&choices[wait])) > rounding {
				c.matters[[2]int{int(m.Observation[state]), choices[k].Action}] = true
			}
		}
	}
}

// watch plays the sample on batches in step: one for each policy, one that shows what Alice sees, and one that shows all.
func (j Job) watch(ctx context.Context) (*census, error) {
	c, err := j.newCensus(ctx)
	if err != nil {
		return nil, err
	}
	config, lanes, seed := j.Problem.Config, c.sampling.Lanes, random.Spread(c.sampling.Seed, "explain")
	config.EpisodeLength, config.View = c.sampling.Slots, env.View{}
	blind, blindErr := env.NewBatch(config, lanes, env.Disabled)
	config.View = env.View{Full: true, Silence: !c.defined}
	batch, batchErr := env.NewBatch(config, lanes, env.Disabled)
	player, playerErr := shadow.Lead(config, j.Policy, lanes, seed)
	other, otherErr := shadow.Follow(config, cmp.Or(j.Against, j.Policy), lanes, seed)
	if err := cmp.Or(blindErr, batchErr, playerErr, otherErr); err != nil {
		return nil, err
	}
	seen := blind.Reset(seed)
	k := newKnowledge(config, batch, c.game, j.Policy.View().Full, batch.Reset(seed))
	c.cues, c.ties = k.cues(), newTieCount(k.regimes, lanes)

	for slot := range c.sampling.Slots {
		actions, err := player.Choose()
		others, otherErr := other.Choose()
		if err := cmp.Or(err, otherErr, ctx.Err()); err != nil {
			return nil, err
		}
		counted := slot >= c.sampling.WarmUp
		for lane := 0; lane < lanes && counted; lane++ {
			move := c.count(c.meet(blind, seen, lane), k.state(lane), lane, int(actions[lane]), int(others[lane]))
			c.ties.move(lane, k.regime(lane), move)
		}
		_, blindErr := blind.Step(actions)
		_, err = batch.Step(actions)
		if err := cmp.Or(blindErr, err, player.Step(actions), other.Step(actions), k.update()); err != nil {
			return nil, err
		}
		for lane := 0; lane < lanes && counted; lane++ {
			c.ties.settle(lane, seen.Facts[lane])
		}
		j.Progress(slot+1, c.sampling.Slots)
	}
	if c.ceiling != nil && c.total <= 0 {
		return nil, errors.New("nothing was settled in the sample: play more slots")
	}
	return c, nil
}

// meet returns the number of a lane's situation.
func (c *census) meet(blind *env.Batch, seen *env.Steps, lane int) int32 {
	number, isNew := c.observations.Add(seen.Observation(lane))
	if isNew {
		s := Situation{Observation: c.observations.Value(number)}
		s.Words, s.race = c.glossary.Situation(s.Observation), c.glossary.Race(s.Observation)
		s.picture, _ = blind.Picture(lane) // it has been reset
		c.situations = append(c.situations, s)
	}
	return number
}

// count notes a lane's decision, and returns its move.
func (c *census) count(situation int32, vector []int32, lane, action, other int) words.Move {
	var state int32
	name := func(action int) words.Move {
		move := c.glossary.Move(c.observations.Value(situation), action)
		move.Idle = move.Kind == words.Reveal && c.matters != nil && !c.matters[[2]int{int(c.game.Observation[state]), action}]
		return move
	}
	d, regret := decision{situation: situation}, 0.0
	if c.ceiling != nil {
		state, _ = c.game.Number(vector)
		choice := &c.game.Choices[state][c.game.Choice(state, action)]
		d.best = name(int(c.ceiling.Policy[state]))
		regret = c.ceiling.Values[state] - c.ceiling.Q(choice)
		c.total += choice.Own + choice.Others
	}
	d.move = name(action)
	if other != shadow.Lost {
		d.other = name(other)
	}
	c.slots++
	c.decisions[d] = count{c.decisions[d].slots + 1, c.decisions[d].regret + regret}

	telling := d.move // a choice between equals tells nothing
	if telling.Idle {
		telling = name(mining.Wait)
	}
	for i, cue := range c.cues {
		r := reading{situation, i, cue.level(lane)}
		c.readings[r] = c.readings[r].with(telling, 1)
	}
	return d.move
}

// order lists the decisions in a fixed order, so that sums over them have the same bits each time.
func (c *census) order() []decision {
	return slices.SortedFunc(maps.Keys(c.decisions), func(a, b decision) int {
		return cmp.Or(cmp.Compare(a.situation, b.situation), compareMoves(a.move, b.move), compareMoves(a.other, b.other), compareMoves(a.best, b.best))
	})
}

func (c *census) share(slots float64) float64 { return slots / c.slots }

func (c *census) situation(number int32, slots float64) Situation {
	s := c.situations[number]
	s.Share = c.share(slots)
	return s
}
