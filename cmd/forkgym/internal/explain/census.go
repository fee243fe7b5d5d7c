package explain

import (
	"cmp"
	"context"
	"errors"
	"math"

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
	model    *env.Model // nil if the game is too large to solve
	ceiling  *vi.Solution
	matters  map[[2]int]bool // by the model's observation and an action: it is not always as good as waiting

	observations vectors.Index
	records      []*record // by the numbers of their observations

	slots, total float64 // the total is the goal's denominator, as the model expects it
	cues         []cue
	ties         tieCount
}

// record counts the slots in one situation. Of the actions that make the same move, it knows only one.
type record struct {
	Situation
	actions    tally[int]
	readings   []breakdown[int] // the actions, by the levels of each cue
	departures tally[swap]      // from the other policy
	deviations tally[swap]      // from the ceiling's
	regrets    tally[swap]      // what each of those costs, by the ceiling's values
}

// swap is an action, and the one that another policy takes in its place.
type swap struct{ action, instead int }

func (j Job) newCensus(ctx context.Context) (c *census, err error) {
	game := j.Problem.Config.Whole()
	c = &census{sampling: j.Sampling.Fit(game), glossary: words.For(game)}
	c.sampling.WarmUp = cmp.Or(c.sampling.WarmUp, c.sampling.Slots/32)
	c.model, c.ceiling, err = j.Problem.Ceiling(ctx)
	if errors.Is(err, pomdp.ErrTooLarge) {
		return c, nil
	} else if err != nil {
		return nil, err
	}
	if !game.Defined() {
		c.compareWithWaiting()
	}
	return c, nil
}

// compareWithWaiting finds the actions that are better or worse than waiting in some state with their observation.
func (c *census) compareWithWaiting() {
	const rounding = 1e-7 // well above the error of the ceiling's values
	m := c.model.Model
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
	config.View = env.View{Full: true, Silence: !config.Whole().Defined()}
	batch, batchErr := env.NewBatch(config, lanes, env.Disabled)
	player, playerErr := shadow.Lead(config, j.Policy, lanes, seed)
	other, otherErr := shadow.Follow(config, cmp.Or(j.Against, j.Policy), lanes, seed)
	if err := cmp.Or(blindErr, batchErr, playerErr, otherErr); err != nil {
		return nil, err
	}
	seen := blind.Reset(seed)
	k := newKnowledge(config, batch, c.model, j.Policy.View().Full, batch.Reset(seed))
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

// meet returns the record of a lane's situation.
func (c *census) meet(blind *env.Batch, seen *env.Steps, lane int) *record {
	number, isNew := c.observations.Add(seen.Observation(lane))
	if isNew {
		r := &record{Situation: Situation{Observation: c.observations.Value(number)}}
		r.Words, r.race = c.glossary.Situation(r.Observation), c.glossary.Race(r.Observation)
		r.picture, _ = blind.Picture(lane) // it has been reset
		for range c.cues {
			r.readings = append(r.readings, breakdown[int]{})
		}
		c.records = append(c.records, r)
	}
	return c.records[number]
}

// count notes a lane's decision, and returns its move.
func (c *census) count(r *record, vector []int32, lane, action, other int) words.Move {
	move := c.name(r, action)
	c.slots++
	r.actions = r.actions.with(move.Action, 1)
	if other != shadow.Lost {
		other = c.name(r, other).Action
	}
	if other != move.Action {
		r.departures = r.departures.with(swap{move.Action, other}, 1)
	}

	if c.ceiling != nil {
		state, _ := c.model.Number(vector)
		choice := &c.model.Choices[state][c.model.Choice(state, action)]
		c.total += choice.Own + choice.Others
		if best := c.name(r, int(c.ceiling.Policy[state])).Action; best != move.Action {
			r.deviations = r.deviations.with(swap{move.Action, best}, 1)
			r.regrets = r.regrets.with(swap{move.Action, best}, c.ceiling.Values[state]-c.ceiling.Q(choice))
		}
	}

	telling := move.Action
	if move.Idle { // a choice between equals tells nothing
		telling = mining.Wait
	}
	for i, cue := range c.cues {
		r.readings[i].add(cue.level(lane), telling, 1)
	}
	return move
}

// name returns the move that an action makes in a situation.
func (c *census) name(r *record, action int) words.Move {
	move := c.glossary.Move(r.Observation, action)
	if move.Kind == words.Reveal && c.matters != nil {
		observation, _ := c.model.ObservationNumber(r.Observation)
		move.Idle = !c.matters[[2]int{int(observation), action}]
	}
	return move
}

// mix names the actions of a situation.
func (c *census) mix(r *record, actions tally[int]) (m Mix) {
	for _, p := range actions.shares() {
		m = append(m, Part{c.name(r, p.Of), p.Amount})
	}
	return m
}

// situation returns that of a record, with the share that so many slots make.
func (c *census) situation(r *record, slots float64) Situation {
	s := r.Situation
	s.Share = slots / c.slots
	return s
}

func (c *census) departure(r *record, p portion[swap]) Departure {
	return Departure{c.situation(r, p.Amount), c.name(r, p.Of.action), c.name(r, p.Of.instead)}
}
