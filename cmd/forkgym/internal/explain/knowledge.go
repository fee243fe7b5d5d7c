package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/pomdp"
)

// cue is something beyond the observation that an agent may know, as a small number.
type cue struct {
	name   string
	source string // completes "she also goes by"
	level  func(lane int) int

	// words tells a range of levels, both included: for a table, and as part of a sentence.
	words func(low, high int) (values, condition string)
}

const (
	silentSlots = "slots of silence"

	shown, believed = "what only the full view shows", "what she remembers"
)

// knowledge is what can be known in each lane. An agent's own memory is closed to us, but
// the exact belief holds all that any memory could, so its moves can be set against that.
type knowledge struct {
	batch   *env.Batch
	seen    *env.Steps // in the full view, with the silence if the game has one
	plain   int        // how many entries come before the state
	model   *env.Model
	sighted bool           // the agent has the full view
	beliefs []pomdp.Belief // by lane; nil if it has that, or if the game is too large
	spare   pomdp.Belief
	room    []int32

	regimes  []string
	regimeAt int               // where the regime stands in the state's part of the full view
	rivals   bool              // there are other attackers
	hiding   map[int32]float64 // the blocks that they hide, by state
}

func newKnowledge(config env.Config, batch *env.Batch, model *env.Model, sighted bool, seen *env.Steps) *knowledge {
	space := seen.Space()
	k := &knowledge{
		batch: batch, seen: seen, plain: space.Plain, model: model, sighted: sighted,
		regimes: setup.Regimes(config.Whole()), regimeAt: slices.Index(space.Names[space.Plain:], "state.regime"),
		rivals: !config.Whole().Alone(), hiding: map[int32]float64{},
	}
	if model != nil && !sighted {
		for range seen.First {
			k.beliefs = append(k.beliefs, slices.Clone(model.Start))
		}
	}
	return k
}

// update takes in the slot that has just been played.
func (k *knowledge) update() error {
	for lane, belief := range k.beliefs {
		observation, _ := k.model.ObservationNumber(k.seen.Observation(lane)[:k.plain])
		next, err := k.model.Update(k.spare, belief, int(k.seen.Played[lane]), observation)
		if err != nil {
			return err
		}
		k.spare, k.beliefs[lane] = belief, next
	}
	return nil
}

func (k *knowledge) state(lane int) []int32 { return k.seen.Observation(lane)[k.plain:] }

// regime returns a lane's true regime, or 0 in a game without regimes.
func (k *knowledge) regime(lane int) int {
	if k.regimeAt < 0 {
		return 0
	}
	return int(k.state(lane)[k.regimeAt])
}

// hidden counts the other attackers' hidden blocks.
func hidden(p env.Picture) (blocks int) {
	for _, c := range p.Chains[1:] {
		blocks += c.Hidden
	}
	return blocks
}

func (k *knowledge) hiddenInLane(lane int) int {
	p, _ := k.batch.Picture(lane) // it has been reset
	return hidden(p)
}

func (k *knowledge) hiddenInState(state int32) float64 {
	blocks, ok := k.hiding[state]
	if !ok {
		blocks = float64(hidden(k.batch.PictureOf(k.model, state)))
		k.hiding[state] = blocks
	}
	return blocks
}

// expect returns the mean of a function of the state, by a lane's belief.
func (k *knowledge) expect(lane int, of func(state int32) float64) (mean float64) {
	for _, t := range k.beliefs[lane] {
		mean += t.Prob * of(t.State)
	}
	return mean
}

// The steps in which beliefs are told apart.
const (
	blockStep  = 0.25
	chanceStep = 5 // percent
)

// cues lists the silence first, and then what is seen or believed of the hidden state.
func (k *knowledge) cues() []cue {
	if k.model != nil && k.model.Rules != nil {
		return k.stateCues()
	}
	cues := []cue{k.silenceCue()}
	if k.sighted && k.rivals {
		cues = append(cues, cue{"blocks that rivals hide", shown, k.hiddenInLane, func(low, high int) (string, string) {
			return between(low, high), "where rivals hide " + words.Span(low, high, "block")
		}})
	}
	if k.sighted && k.regimes != nil {
		cues = append(cues, cue{"regime", shown, k.regime, func(low, high int) (string, string) {
			values := between(low+1, high+1)
			return values, "in regime " + values
		}})
	}
	if k.beliefs == nil {
		return cues
	}
	if k.rivals {
		cues = append(cues, cue{
			"belief: blocks that rivals hide", believed,
			func(lane int) int { return int(k.expect(lane, k.hiddenInState)/blockStep + 1e-9) },
			func(low, high int) (string, string) {
				values := fmt.Sprintf("%v to %v", float64(low)*blockStep, float64(high+1)*blockStep)
				return values, "when rivals can be expected to hide " + values + " blocks"
			},
		})
	}
	for i, name := range k.regimes {
		if i == 0 && len(k.regimes) <= 2 {
			continue // the second's chance says it all
		}
		is := func(state int32) float64 {
			k.room = k.model.Vector(k.room[:0], state)
			return truth(int(k.room[k.regimeAt]) == i)
		}
		cues = append(cues, chance(name, chanceStep, func(lane int) float64 { return k.expect(lane, is) }))
	}
	return cues
}

func (k *knowledge) silenceCue() cue {
	source := "the silence"
	if k.rivals {
		source += ", in which a rival may have hidden a block"
	}
	return cue{
		silentSlots, source,
		func(lane int) int {
			state := k.state(lane)
			return int(state[len(state)-1])
		},
		func(low, high int) (string, string) {
			if high == silence.Max { // where the count stops
				return between(low, high), "after at least " + words.Count(low, "silent slot")
			}
			return between(low, high), "after " + words.Span(low, high, "silent slot")
		},
	}
}

// stateCues serve a defined game, of whose hidden part we know only the states.
func (k *knowledge) stateCues() []cue {
	const fewStates = 32
	name := func(state int) string { return plain.Line(k.model.Rules.Describe(int32(state))) }
	names := func(low, high int) (string, string) {
		values := strings.Join(slices.Compact([]string{name(low), name(high)}), " to ")
		return values, "in state " + values
	}
	switch {
	case k.model.Observations == k.model.States():
		return nil // nothing is hidden
	case k.sighted:
		return []cue{{"state", shown, func(lane int) int { return int(k.state(lane)[0]) }, names}}
	}
	cues := []cue{chance("the likeliest state", 1, func(lane int) float64 {
		return slices.MaxFunc(k.beliefs[lane], func(a, b pomdp.Transition) int { return cmp.Compare(a.Prob, b.Prob) }).Prob
	})}
	for state := int32(0); int(state) < k.model.States() && k.model.States() <= fewStates; state++ {
		cues = append(cues, chance("state "+name(int(state)), 1, func(lane int) float64 {
			return k.expect(lane, func(s int32) float64 { return truth(s == state) })
		}))
	}
	return cues
}

// chance returns the cue of a chance, in steps of so many percent.
func chance(of string, step int, in func(lane int) float64) cue {
	return cue{
		"belief: chance of " + of, believed,
		func(lane int) int { return min(int(100*in(lane)/float64(step)+1e-9), 100/step-1) },
		func(low, high int) (string, string) {
			values := fmt.Sprintf("%d%% to %d%%", low*step, (high+1)*step)
			return values, "when the chance of " + of + " is " + values
		},
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func between(low, high int) string {
	if low == high {
		return fmt.Sprint(low)
	}
	return fmt.Sprintf("%d to %d", low, high)
}
