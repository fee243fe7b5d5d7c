package env

import (
	"context"
	"fmt"
	"strings"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// definedRules are the [kind] of a protocol or of a user's rules. The full view shows a state by its number.
type definedRules struct {
	*defined
	rules *rules.Table
}

func (r definedRules) plain() Space {
	high := make([]int32, len(r.rules.Names()))
	for s := range int32(r.rules.States()) {
		for i, x := range r.rules.Observe(s) {
			high[i] = max(high[i], x)
		}
	}
	return Space{Names: r.rules.Names(), High: high, Actions: len(r.rules.Actions()), ActionNames: r.rules.Actions()}
}

func (r definedRules) space() ([]string, []int32) {
	return []string{"number"}, []int32{int32(r.rules.States() - 1)}
}

func (definedRules) Vector(dst []int32, state int32) []int32 { return append(dst, state) }

func (r definedRules) Number(vector []int32) (int32, bool) {
	if len(vector) == 0 || vector[0] < 0 || int(vector[0]) >= r.rules.States() {
		return 0, false
	}
	return vector[0], true
}

// Coerce replaces an illegal action by the first legal one.
func (r definedRules) Coerce(state int32, action int) int {
	for next := 0; len(r.rules.Step(state, action)) == 0; next++ {
		action = next
	}
	return action
}

// picture names the entries of the observation, and for a protocol draws its two branches.
func (r definedRules) picture(vector []int32, full bool) Picture {
	var entries []string
	value := map[string]int{}
	for i, x := range r.rules.Observe(vector[0]) {
		name := r.rules.Names()[i]
		entries, value[name] = append(entries, fmt.Sprintf("%s = %d", name, x)), int(x)
	}
	p := Picture{Caption: strings.Join(entries, ", ")}
	switch {
	case r.keys.Protocol != "":
		const tied = 2
		if value["fork"] == tied {
			value["shown"] = value["h"]
		}
		p.Chains = []Chain{{"Alice", "A", strings.Repeat("A", value["a"]), value["a"] - value["shown"]}, publicChain(strings.Repeat("H", value["h"]))}
	case full:
		p.Secret = "state " + r.rules.Describe(vector[0])
	}
	return p
}

// newPlayer steps on a table with any number of lanes, since the rules are one already.
func (r definedRules) newPlayer(game Game, lanes int) player {
	t := tableOf(game, r.tabulate)
	if t == nil { // too many are shared
		t, _ = r.tabulate(context.Background())
	}
	return newTablePlayer(t, lanes)
}

func (r definedRules) tabulate(context.Context) (*table, error) {
	b := newTableBuilder(len(r.rules.Actions()), len(r.rules.Names()))
	t, seen := b.table, make([]int32, r.rules.States())
	for s := range int32(len(seen)) {
		seen[s], _ = r.rules.ObservationNumber(r.rules.Observe(s))
		if isNew := int(seen[s])*t.width == len(t.observations); isNew {
			t.observations = append(t.observations, r.rules.Observe(s)...)
			for action := range t.actions {
				t.masks = append(t.masks, len(r.rules.Step(s, action)) > 0)
			}
		}
	}
	add := func(outcomes []rules.Outcome[int32], played int) move {
		for _, o := range outcomes {
			b.addLanding(o.Prob, landing{o.Next, seen[o.Next], b.yield(played, o.Facts(), r.goal)})
		}
		return b.endMove()
	}
	t.start = add(r.rules.Start(), 0)
	t.states, t.stateVector, t.moves = len(seen), r.Vector, make([]move, len(seen)*t.actions)
	for s := range int32(t.states) {
		moves := row(t.moves, int(s), t.actions)
		for action := range moves {
			if outcomes := r.rules.Step(s, action); len(outcomes) > 0 {
				moves[action] = add(outcomes, action)
			}
		}
		for action := range moves {
			moves[action] = moves[r.Coerce(s, action)]
		}
	}
	return t, nil
}

func (r definedRules) compile(ctx context.Context, maxStates int, _ string) (*Model, error) {
	if r.rules.States() > maxStates {
		return nil, fmt.Errorf("%w: it has %d states, and the limit is %d", pomdp.ErrTooLarge, r.rules.States(), maxStates)
	}
	model, scale, err := r.rules.Model(ctx, r.goal)
	if err != nil {
		return nil, err
	}
	return &Model{Model: model, Rules: r.rules, Scale: scale, meaning: definedMeaning{r, model}}, nil
}
