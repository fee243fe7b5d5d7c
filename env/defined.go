package env

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/internal/caps"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// What a goal takes where the keys give nothing.
const defaultDepth, defaultPayment = 6, 10

// defined is a valid game on a [rules.Table]: a protocol's, or a user's own.
type defined struct {
	keys   Keys // each that it uses, with the defaults spelled out
	goal   rules.Goal
	params protocols.Params // if it has a protocol
}

func (k Keys) isDefined() bool { return k.Protocol != "" || k.Digest != "" || k.Rules != nil }

// checkUndefined refuses the keys of a protocol or a goal in a game that has neither.
func (k Keys) checkUndefined() error {
	rest := k
	rest.RegimeKeys, rest.Stay = RegimeKeys{}, nil
	stray := slices.Sorted(maps.Keys(fields.Numbers(rest)))
	if k.Goal != "" && !strings.EqualFold(k.Goal, rules.Revenue) {
		stray = []string{"the goal " + k.Goal}
	}
	if len(stray) > 0 {
		return fmt.Errorf("%.80s needs a protocol, such as nakamoto, or rules of your own: name one, or leave it out", stray[0])
	}
	return nil
}

// use returns a key's value, or else its default, and keeps it as one of the keys in use.
func use[T any](kept **T, given *T, fallback T) T {
	*kept = new(*cmp.Or(given, &fallback))
	return **kept
}

func (k Keys) resolveDefined() (*defined, error) {
	d := &defined{goal: rules.Goal{Name: strings.ToLower(cmp.Or(k.Goal, rules.Revenue))}}
	d.keys.Goal = d.goal.Name
	if d.goal.Name == rules.Reorgs || d.goal.Name == rules.DoubleSpend {
		d.goal.Depth = use(&d.keys.Depth, k.Depth, defaultDepth)
	}
	if d.goal.Name == rules.DoubleSpend {
		d.goal.Payment = use(&d.keys.Payment, k.Payment, defaultPayment)
	}
	if err := d.goal.Validate(); err != nil {
		return nil, err
	}
	take := d.takeRules
	if k.Protocol != "" {
		take = d.takeProtocol
	}
	if err := take(k); err != nil {
		return nil, err
	}
	return d, d.checkAllUsed(k)
}

func (d *defined) takeProtocol(k Keys) error {
	if k.Digest != "" || k.Rules != nil {
		return errors.New("the game has both a protocol and rules of its own: give one or the other")
	}
	protocol, err := protocols.Lookup(k.Protocol)
	if err != nil {
		return err
	}
	d.keys.Protocol, d.params = protocol.Name, protocols.Default()
	numbers := fields.Numbers(d.params)
	maps.Copy(numbers, fields.Numbers(k))
	for _, key := range append([]string{"alice", "cap"}, protocol.Keys...) {
		fields.Set(&d.keys, key, numbers[key])
		fields.Set(&d.params, key, numbers[key])
	}
	return cmp.Or(d.params.Validate(), caps.CheckDepth(d.params.Cap, d.goal.Depth))
}

func (d *defined) takeRules(k Keys) error {
	d.keys.Rules, d.keys.Digest = k.Rules, strings.ToLower(k.Digest)
	if k.Rules == nil {
		if sum, err := hex.DecodeString(k.Digest); err != nil || len(sum) != 32 {
			return fmt.Errorf(`"rules" is %.80q: it must be the SHA-256 of a rules file. To play that file, give it as the game itself`, k.Digest)
		}
		return nil
	}
	d.keys.Digest = cmp.Or(d.keys.Digest, k.Rules.Digest())
	if d.keys.Digest != k.Rules.Digest() {
		return fmt.Errorf("the game is for the rules with the SHA-256 %.12s…, and %s has %.12s…", k.Digest, k.Rules.Name(), k.Rules.Digest())
	}
	return k.Rules.Check(d.goal)
}

var goalsThatTake = map[string]string{"depth": rules.Reorgs + " or " + rules.DoubleSpend, "payment": rules.DoubleSpend}

// checkAllUsed refuses a key that would change nothing.
func (d *defined) checkAllUsed(k Keys) error {
	given, used := slices.Sorted(maps.Keys(fields.Numbers(k))), fields.Numbers(d.keys)
	if k.Opponents != nil || k.Regimes != nil {
		given = []string{"opponents or regimes"}
	}
	for _, key := range given {
		if _, ok := used[key]; !ok {
			mend := "leave that out. It takes " + strings.Join(append([]string{"goal"}, slices.Sorted(maps.Keys(used))...), ", ")
			if goals, ok := goalsThatTake[key]; ok {
				mend = "leave that out, or set the goal to " + goals
			}
			return fmt.Errorf("%s with the goal %s takes no %s: %s", cmp.Or(d.keys.Protocol, "a table of rules"), d.goal.Name, key, mend)
		}
	}
	return nil
}

// split returns Alice's seat, and the keys that it does not hold.
func (d *defined) split() (seat mining.Params, world Keys) {
	world = d.keys
	world.RegimeKeys = RegimeKeys{}
	return mining.Params{Alice: d.params.Alice, Gamma1: *cmp.Or(d.keys.Gamma1, new(0.0)), Cap: d.params.Cap, P: 1}, world
}

// withSeat undoes split. A seat that has a Bob keeps him, so that he is refused.
func (k Keys) withSeat(seat mining.Params) Keys {
	if seat.Bob != 0 {
		k.Bob = &seat.Bob
	}
	if k.Protocol != "" {
		k.Alice, k.Cap = &seat.Alice, &seat.Cap
	}
	if protocol, _ := protocols.Lookup(k.Protocol); slices.Contains(protocol.Keys, "gamma1") {
		k.Gamma1 = &seat.Gamma1
	}
	return k
}

// name tells the rules from all others.
func (d *defined) name() string {
	if d.keys.Protocol != "" {
		return d.keys.Protocol
	}
	if d.keys.Rules == nil {
		return fmt.Sprintf("the rules %.12s", d.keys.Digest)
	}
	return fmt.Sprintf("%s (the rules %.12s)", d.keys.Rules.Name(), d.keys.Digest)
}

func (d *defined) String() string {
	text, used := d.name(), fields.Numbers(d.keys)
	if protocol, err := protocols.Lookup(d.keys.Protocol); err == nil {
		for _, key := range append([]string{"alice", "cap"}, protocol.Keys...) {
			if used[key] != 0 || key == "gamma1" { // 0 turns the others off
				text += fmt.Sprintf(", %s %.6g", key, used[key])
			}
		}
	}
	return fmt.Sprintf("%s, goal %v", text, d.goal)
}

func (d *defined) match(other *defined) error {
	if d.keys.Protocol != other.keys.Protocol || d.keys.Digest != other.keys.Digest {
		return fmt.Errorf("play follows %s, not %s", d.name(), other.name())
	} else if d.goal.Name != other.goal.Name {
		return fmt.Errorf("the goal is %s, not %s", d.goal.Name, other.goal.Name)
	}
	ours, theirs := fields.Numbers(d.keys), fields.Numbers(other.keys)
	for _, key := range slices.Sorted(maps.Keys(ours)) {
		if math.Abs(ours[key]-theirs[key]) > sameShare {
			return fmt.Errorf("%s is %v, not %v", key, ours[key], theirs[key])
		}
	}
	return nil
}

type protocolTable struct {
	table *rules.Table
	err   error
}

var protocolTables = recent[protocolTable]{size: 4}

// table returns the rules, which for a protocol may take a second to list.
func (d *defined) table() (*rules.Table, error) {
	if d.keys.Rules != nil {
		return d.keys.Rules, nil
	}
	protocol, err := protocols.Lookup(d.keys.Protocol)
	if err != nil {
		return nil, fmt.Errorf("the game names %s, and does not hold them: give their file beside it, as --game", d.name())
	}
	made := protocolTables.get([2]any{protocol.Name, d.params}, func() (made protocolTable) {
		made.table, made.err = protocol.Define(context.Background(), d.params)
		return made
	})
	return made.table, made.err
}

// rho returns the ρ of a custom game's reward.
func (d *defined) rho() float64 {
	switch {
	case d.goal.Name != rules.Revenue:
		return 0 // it would change no choice
	case d.keys.Rules != nil:
		return d.keys.Rules.FairShare()
	}
	return d.params.Alice
}
