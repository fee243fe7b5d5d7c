package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp"
)

// cue is something beyond the observation that an agent may know, as a small number.
type cue struct {
	name  string
	level func(lane int) int
	words func(low, high int) string // for a range of levels, both included
	phrases
}

// phrases put a cue into a sentence: what it is part of, and a format for its values.
type phrases struct{ source, condition string }

const (
	silence = "slots of silence"

	shown, believed = "what only the full view shows", "what she remembers"
)

// knowledge is what can be known in each lane. An agent's own memory is closed to us, but
// the exact belief holds all that any memory could, so its moves can be set against that.
type knowledge struct {
	batch   *env.Batch
	seen    *env.Steps // in the full view, with the silence if the game has one
	plain   int        // how many entries come before the state
	game    *env.Model
	sighted bool           // the agent has the full view
	beliefs []pomdp.Belief // by lane; nil if it has that, or if the game is too large
	spare   pomdp.Belief
	room    []int32

	regimes  []string
	regimeAt int               // where the regime stands in the state's part of the full view
	rivals   bool              // there are other attackers
	hiding   map[int32]float64 // the blocks that they hide, by state
}

func newKnowledge(config env.Config, batch *env.Batch, game *env.Model, sighted bool, seen *env.Steps) *knowledge {
	space := seen.Space()
	k := &knowledge{
		batch: batch, seen: seen, plain: space.Plain, game: game, sighted: sighted,
		regimes: setup.Regimes(config.Whole()), regimeAt: slices.Index(space.Names[space.Plain:], "state.regime"),
		rivals: !config.Whole().Alone(), hiding: map[int32]float64{},
	}
	if game != nil && !sighted {
		for range seen.First {
			k.beliefs = append(k.beliefs, slices.Clone(game.Start))
		}
	}
	return k
}

// update takes in the slot that has just been played.
func (k *knowledge) update() error {
	for lane, belief := range k.beliefs {
		observation, _ := k.game.ObservationNumber(k.seen.Observation(lane)[:k.plain])
		next, err := k.game.Update(k.spare, belief, int(k.seen.Played[lane]), observation)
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
		blocks = float64(hidden(k.batch.PictureOf(k.game, state)))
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
	if k.game != nil && k.game.Rules != nil {
		return k.stateCues()
	}
	silent := func(lane int) int { state := k.state(lane); return int(state[len(state)-1]) }
	cues := []cue{{silence, silent, between, phrases{"the silence, since a slot in which she sees no block may be one in which a rival hides one", "after %s silent slots"}}}
	if k.sighted && k.rivals {
		cues = append(cues, cue{"blocks that rivals hide", k.hiddenInLane, between, phrases{shown, "where rivals hide %s"}})
	}
	if k.sighted && k.regimes != nil {
		cues = append(cues, cue{"regime", func(lane int) int { return k.regime(lane) + 1 }, between, phrases{shown, "in regime %s"}})
	}
	if k.beliefs == nil {
		return cues
	}
	if k.rivals {
		cues = append(cues, cue{
			"belief: blocks that rivals hide",
			func(lane int) int { return int(k.expect(lane, k.hiddenInState)/blockStep + 1e-9) },
			func(low, high int) string {
				return fmt.Sprintf("%v to %v", float64(low)*blockStep, float64(high+1)*blockStep)
			},
			phrases{believed, "when rivals can be expected to hide %s blocks"},
		})
	}
	for i, name := range k.regimes {
		if i == 0 && len(k.regimes) <= 2 {
			continue // the second's chance says it all
		}
		is := func(state int32) float64 {
			k.room = k.game.Vector(k.room[:0], state)
			return truth(int(k.room[k.regimeAt]) == i)
		}
		cues = append(cues, chance(name, chanceStep, func(lane int) float64 { return k.expect(lane, is) }))
	}
	return cues
}

// stateCues serve a defined game, of whose hidden part we know only the states.
func (k *knowledge) stateCues() []cue {
	const fewStates = 32
	name := func(state int) string { return plain.Line(k.game.Rules.Describe(int32(state))) }
	names := func(low, high int) string {
		return strings.Join(slices.Compact([]string{name(low), name(high)}), " to ")
	}
	switch {
	case k.game.Observations == k.game.States():
		return nil // nothing is hidden
	case k.sighted:
		return []cue{{"state", func(lane int) int { return int(k.state(lane)[0]) }, names, phrases{shown, "in state %s"}}}
	}
	cues := []cue{chance("the likeliest state", 1, func(lane int) float64 {
		return slices.MaxFunc(k.beliefs[lane], func(a, b pomdp.Transition) int { return cmp.Compare(a.Prob, b.Prob) }).Prob
	})}
	for state := int32(0); int(state) < k.game.States() && k.game.States() <= fewStates; state++ {
		cues = append(cues, chance("state "+name(int(state)), 1, func(lane int) float64 {
			return k.expect(lane, func(s int32) float64 { return truth(s == state) })
		}))
	}
	return cues
}

// chance returns the cue of a chance, in steps of so many percent.
func chance(of string, step int, in func(lane int) float64) cue {
	return cue{
		"belief: chance of " + of,
		func(lane int) int { return min(int(100*in(lane)/float64(step)+1e-9), 100/step-1) },
		func(low, high int) string { return fmt.Sprintf("%d%% to %d%%", low*step, (high+1)*step) },
		phrases{believed, "when the chance of " + strings.ReplaceAll(of, "%", "%%") + " is %s"},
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
